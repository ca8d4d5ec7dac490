"""The vehicles that make a plan's rides, beside those needed if everyone rode alone."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ridesharing_core.fleet.roster import Roster, full_roster, limited_roster
from ridesharing_core.fleet.tasks import FIRST, UNSERVED, Tasks, first_rides
from ridesharing_core.model.drive_times import drive_minutes_until
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import EMPTY, Rides, each_alone
from ridesharing_core.model.service import Service
from ridesharing_core.plan.solution import Solution, driven
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress, part_of

NO_TIMES = (
    "These trips have no departure times, so there is no fleet: nothing says which ride could "
    "follow which. Name a time column on the Trips page (--column departure=NAME)."
)

ROUND_STEPS = np.outer(10 ** np.arange(7), [1, 2, 5]).ravel()
"""Steps between the fleet sizes that are tried or offered: 1, 2, 5, 10, 20, 50 and so on."""

_LINK_PARAMETERS = (
    "detour_factor", "drive_speed", "speed_factor", "walk_speed", "stop_time", "max_empty",
)  # fmt: skip
"""The parameters that decide which ride a vehicle can make after which."""


class Figures(NamedTuple):
    """A fleet's operating figures, over the rides that it serves on all service days together.

    Kilometres include the detour factor. Where parties take their seats, everyone in a party counts
    as a rider.
    """

    vehicles: int
    """The most on any one day."""
    rides: int
    served: int
    vehicle_hours: float
    """From each vehicle's first pick-up of a day to its last drop-off."""
    idle_hours: float
    loaded_km: float
    empty_km: float
    occupancy: float
    """Riders aboard, averaged over all driving."""
    riders_per_hour: float
    co2_kg: float
    operating_cost: float
    fare_income: float
    subsidy_per_rider: float


@dataclass(frozen=True, eq=False)
class Vehicles:
    """Some rides given to vehicles. Public arrays have an entry for each ride, in its order."""

    rides: Rides
    people: Ints
    """The size of the party in each seat, shape (rides, seats); 0 for an empty one."""
    leaves: Floats
    """When each ride leaves each stop, in minutes, shape (rides, stops)."""
    stop_minutes: float
    tasks: Tasks
    order: Ints
    """The ride of each task."""
    whole: Roster
    """The roster with as many vehicles as it takes."""
    scheduled: Roster
    """The roster in force, which is `whole` unless the fleet's size is limited."""

    def limited(self, vehicles: int | None, progress: Progress = no_progress) -> "Vehicles":
        """Return the same rides with at most so many vehicles, or with enough for all if None."""
        most = self.whole.vehicles if vehicles is None else vehicles
        return replace(self, scheduled=limited_roster(self.tasks, self.whole, most, progress))

    def _by_ride(self, by_task: Ints) -> Ints:
        """Rearrange an array with an entry for each task into the order of the rides."""
        return by_task[np.argsort(self.order)]

    @property
    def passengers(self) -> Ints:
        """The people who make each ride."""
        return np.asarray(self.people.sum(axis=1))

    @property
    def day(self) -> Ints:
        """Each ride's service day, from 0."""
        return self._by_ride(self.tasks.days)

    @property
    def day_count(self) -> int:
        """The number of service days that have rides."""
        return len(self.whole.days)

    @cached_property
    def vehicle(self) -> Ints:
        """Each ride's vehicle, or `EMPTY` if it is unserved.

        Vehicles are numbered from 0 on each day, in the order in which they start work.
        """
        schedule = self.scheduled.schedule
        starts_work = schedule == FIRST
        started_earlier = np.cumsum(starts_work) - starts_work
        first_of_day = self.tasks.days.searchsorted(self.tasks.days)
        # A vehicle's number is that of the vehicles which started before it on the same day.
        numbers = started_earlier[first_rides(schedule)] - started_earlier[first_of_day]
        return self._by_ride(np.where(schedule == UNSERVED, EMPTY, numbers))

    @property
    def served(self) -> Flags:
        served: Flags = self.vehicle != EMPTY
        return served

    @cached_property
    def before(self) -> Ints:
        """The ride that the same vehicle made last on that day, or `EMPTY`."""
        schedule = self.scheduled.schedule
        return self._by_ride(np.where(schedule < 0, EMPTY, self.order[schedule.clip(0)]))

    @cached_property
    def _empty_drives(self) -> Floats:
        """The empty drive to each ride, in metres and in base metres, shape (2, rides)."""
        schedule = self.scheduled.schedule
        after = np.flatnonzero(schedule >= 0)
        drives = np.zeros((2, len(self.rides)))
        drives[:, self.order[after]] = self.tasks.empty_drives(schedule[after], after)
        return drives

    @property
    def empty(self) -> Floats:
        """The metres driven empty to each ride."""
        return np.asarray(self._empty_drives[0])

    @cached_property
    def empty_minutes(self) -> Floats:
        """How long the empty drive to each ride takes."""
        return drive_minutes_until(self.tasks.clock, self.starts, self._empty_drives[1])

    @cached_property
    def in_turn(self) -> Ints:
        """The served rides, vehicle by vehicle and in the order made."""
        served = self.order[self.scheduled.schedule != UNSERVED]
        return np.asarray(served[np.argsort(self.vehicle[served], kind="stable")])

    @property
    def starts(self) -> Floats:
        """When each ride's first stop begins, in minutes as in the timetable."""
        return self.leaves[:, 0] - self.stop_minutes

    @property
    def sets_off(self) -> Floats:
        """When the empty drive to each ride begins. Vehicles wait first, and arrive on time."""
        return self.starts - self.empty_minutes

    @property
    def idle(self) -> Floats:
        """Minutes that the vehicle stands before it sets off."""
        waits = (self.sets_off - self.leaves[self.before, -1]).clip(0)
        return np.where(self.before == EMPTY, 0.0, waits)

    @cached_property
    def aboard(self) -> Ints:
        """People between each stop and the next, shape (rides, stops − 1)."""
        calls = self.rides.calls[..., None]
        hop = np.arange(self.rides.hops.shape[1])
        riding = (calls[:, :, 0] <= hop) & (hop < calls[:, :, 1])
        aboard: Ints = (riding * self.people[..., None]).sum(axis=1)
        return aboard

    def figures(self, parameters: Parameters) -> Figures:
        """Return the operating figures, with costs and fares at the prices in `parameters`.

        `METRICS` gives these figures from a result's tables. Here they come straight from the
        roster, which needs no tables, and the summary's values are these to the last digit.
        """
        rides = self.rides
        served = self.served
        km_per_metre = self.tasks.space.detour(parameters) / 1000
        loaded = float(rides.drive[served].sum())
        empty = float(self.empty.sum())
        riding_minutes = float((self.leaves[:, -1] - self.starts)[served].sum())
        idle_minutes = float(self.idle.sum())
        riders = int(self.passengers[served].sum())
        hours = (riding_minutes + float(self.empty_minutes.sum()) + idle_minutes) / 60
        driven_km = (loaded + empty) * km_per_metre
        cost = hours * parameters.cost_per_vehicle_hour + driven_km * parameters.cost_per_vehicle_km
        income = loaded * parameters.price_per_metre
        return Figures(
            vehicles=self.scheduled.vehicles,
            rides=int(served.sum()),
            served=riders,
            vehicle_hours=hours,
            idle_hours=idle_minutes / 60,
            loaded_km=loaded * km_per_metre,
            empty_km=empty * km_per_metre,
            occupancy=_per(float((self.aboard * rides.hops)[served].sum()), loaded + empty),
            riders_per_hour=_per(riders, hours),
            co2_kg=driven_km * parameters.co2_per_km / 1000,
            operating_cost=cost,
            fare_income=income,
            subsidy_per_rider=_per(cost - income, riders),
        )


def _per(amount: float, base: float) -> float:
    return amount / base if base else np.nan


@dataclass(frozen=True, eq=False)
class Fleet:
    """The vehicles that a plan needs, beside those needed if everyone rode alone."""

    shared: Vehicles
    """The plan's rides, within `fleet_size`."""
    solo: Vehicles
    """Everyone alone, with as many vehicles as it takes."""

    @property
    def notes(self) -> list[str]:
        """Sentences that must be shown with the fleet's figures."""
        notes = []
        departures = self.solo.tasks.minutes[:, 0]
        if len(departures) > 1:
            span = np.ptp(departures)
            ride = np.median(np.diff(self.shared.tasks.minutes))
            if span < ride:
                notes.append(
                    f"These trips leave within {span:.1f} min, and a typical ride takes "
                    f"{ride:.1f} min. Few vehicles have time for a second ride, so the fleet "
                    "means little: try an hour or more of trips."
                )
        if self.shared.day_count > 1:
            notes.append(
                f"These trips cover {self.shared.day_count:,} service days, each with a fleet of "
                "its own. Vehicles are the most on any one day; hours, distances and costs are "
                "those of all days together."
            )
        if unserved := int(self.shared.passengers[~self.shared.served].sum()):
            who = "passengers" if (self.shared.people > 1).any() else "riders"
            notes.append(
                f"The fleet is too small for {unserved:,} of the {who}. The rides were chosen "
                "without it in mind; choosing them for it could serve more."
            )
        return notes


def fleet_key(parameters: Parameters) -> Hashable:
    """Return a key that is equal for parameters under which the same rides can be linked."""
    return tuple(getattr(parameters, name) for name in _LINK_PARAMETERS)


def fleet_of(solution: Solution, parameters: Parameters, progress: Progress = no_progress) -> Fleet:
    """Give a solution's rides to vehicles.

    Parameters
    ----------
    solution
        The rides, which must have departure times.
    parameters
        Of these, `max_empty` limits the empty drives and `fleet_size` the vehicles.
    progress
        Called with the fraction done and a phrase.

    Returns
    -------
    Fleet
        The vehicles for these rides, and for the same riders going alone.
    """
    shared = shared_vehicles(solution, parameters, part_of(progress, 0, 0.3))
    solo = shared
    if (solution.rides.sizes > 1).any():
        solo = solo_vehicles(solution, parameters, part_of(progress, 0.3, 0.9))
    return Fleet(shared.limited(parameters.fleet_size, part_of(progress, 0.9, 1)), solo)


def shared_vehicles(
    solution: Solution, parameters: Parameters, progress: Progress = no_progress
) -> Vehicles:
    """Return the fewest vehicles that make all of a solution's rides, whatever `fleet_size` is."""
    return _vehicles(solution.service, solution.rides, parameters, progress)


def solo_vehicles(
    solution: Solution, parameters: Parameters, progress: Progress = no_progress
) -> Vehicles:
    """Return the fewest vehicles that would be needed if each rider of a solution went alone."""
    service = solution.service
    rides = service.measure(driven(service, each_alone(len(service.solo))))
    return _vehicles(
        service, rides, parameters, lambda done, doing: progress(done, f"{doing}, if all go alone")
    )


def _vehicles(
    service: Service, rides: Rides, parameters: Parameters, progress: Progress
) -> Vehicles:
    """Turn rides into tasks, sorted by day and start, and find the fewest vehicles for them."""
    clock = service.clock
    requests = service.requests
    leaves = service.timetable(rides).leaves
    minutes = np.column_stack([leaves[:, 0] - clock.stop, leaves[:, -1]])
    taken = rides.members != EMPTY
    people = requests.parties[rides.members] * taken
    # An empty seat repeats the first, so that it cannot be the least of anything.
    members = np.where(taken, rides.members, rides.members[:, :1])
    days = requests.days[members].min(axis=1)
    # Ties go by what riders ask for, so that the order of the rows changes nothing.
    ranks = np.argsort(requests.order)[members].min(axis=1)
    # Rounding keeps floating-point noise from deciding the order.
    starts, ends = minutes.round(7).T
    order = np.lexsort([ranks, ends, starts, days])
    tasks = Tasks(
        xy=rides.stops[order][:, [0, -1]],
        places=rides.places[order][:, [0, -1]],
        minutes=minutes[order],
        riders=people.sum(axis=1)[order],
        days=days[order],
        space=service.space,
        clock=clock,
        max_empty=parameters.max_empty,
    )
    whole = full_roster(tasks, progress)
    return Vehicles(rides, people, leaves, clock.stop, tasks, order, whole, whole)
