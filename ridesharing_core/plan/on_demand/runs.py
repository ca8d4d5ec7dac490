"""Running a fleet through every service day, and finding the fleet that meets a target."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.bookings import Bookings, ServiceDay
from ridesharing_core.plan.on_demand.choice import discount_per_metre
from ridesharing_core.plan.on_demand.events import ANSWER, LOG_ROW, REFUSALS, SHIFT, Events
from ridesharing_core.plan.on_demand.scene import Scene
from ridesharing_core.plan.on_demand.shifts import shifts_of_size, shifts_of_table, usual_seats
from ridesharing_core.simulation.records import (
    DECLINED,
    NO_VEHICLE_FITS,
    NONE_NEAR,
    OUTSIDE_HOURS,
    SERVED,
    Method,
    Rules,
    Walks,
)
from ridesharing_core.simulation.running import run_day
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted
from ridesharing_core.support.progress import Progress
from ridesharing_core.support.threads import OnDone, in_parallel_reporting
from ridesharing_core.trips.vehicle_table import MAX_VEHICLES, VehicleTable

_ROUNDING = 1e-9
_USUAL_RUNS = 6
_MAX_FRUITLESS_DOUBLINGS = 2
_PLENTY = 16
"""Vehicles. In a smaller fleet, it may be chance that more of them brought no gain."""
_JUST_OVER_ALL = 1.005
"""Keeps the logarithm of the share refused finite where everyone is served."""
_MIN_STEP_DIVISOR = 8
"""A step of the search is at least an eighth of its range, so that it ends soon."""


@dataclass(frozen=True, eq=False)
class _DayRun:
    """One day's `RIDER`s, log and shifts after a run, and the vehicle of each shift."""

    riders: Any
    log: Any
    shifts: Any
    vehicles: Ints


@dataclass(frozen=True, eq=False)
class Runner:
    """Runs any fleet through the same bookings."""

    scene: Scene
    bookings: Bookings
    parameters: Parameters
    method: Method

    def run(self, fleet: int | VehicleTable, on_done: OnDone) -> Events:
        """Run a number of vehicles, or a table of them, through every service day."""
        return self._events(self._run_days(fleet, on_done))

    def _run_days(self, fleet: int | VehicleTable, on_done: OnDone) -> list[_DayRun]:
        """Run the service days in parallel. Nothing carries over from one day to the next."""
        scene = self.scene
        parameters = self.parameters
        walks = scene.walks(parameters.max_walk or 0.0)
        rules = Rules(
            max_wait=parameters.max_wait,
            wheelchair_time=parameters.wheelchair_time / 60,
            alpha=parameters.alpha,
            break_even=parameters.break_even_walk,
            walk_discount=discount_per_metre(parameters),
            has_list=bool(len(scene.listed)),
        )

        def run(day: ServiceDay, on_day_done: OnDone) -> _DayRun:
            if isinstance(fleet, VehicleTable):
                shifts, vehicles = shifts_of_table(fleet, day, scene, parameters)
            else:
                shifts, vehicles = shifts_of_size(fleet, day, scene, parameters)
            riders = self.bookings.riders[day.queue]
            own_walks = Walks(walks.places[day.queue], walks.metres[day.queue])
            ground = scene.ground(self.bookings.clock)
            log = run_day(
                ground, rules, self.method, riders, own_walks, shifts, scene.depot, on_day_done
            )
            on_day_done(1.0)
            return _DayRun(riders, log, shifts, vehicles)

        return in_parallel_reporting(run, self.bookings.days, on_done)

    def _events(self, runs: list[_DayRun]) -> Events:
        """Join the days' runs, with riders in the trips' order and the log sorted by shift."""
        space = self.scene.space
        answers = np.zeros(len(self.bookings.riders), ANSWER)
        for name in ("outcome", "passengers", "chairs", "booked", "departure", "alone"):
            answers[name] = self.bookings.riders[name]
        answers["day"] = self.bookings.day
        answers["direct_m"] = space.by_car
        answers["on_foot_m"] = space.on_foot
        answers["pickup_row"] = EMPTY
        answers["dropoff_row"] = EMPTY
        log = np.zeros(sum(len(run.log) for run in runs), LOG_ROW)
        shifts = np.zeros(sum(len(run.shifts) for run in runs), SHIFT)

        first_row = 0
        first_shift = 0
        for number, (day, run) in enumerate(zip(self.bookings.days, runs, strict=True)):
            order = np.argsort(run.log["shift"], kind="stable")
            rows = log[first_row : first_row + len(order)]
            for name in run.log.dtype.names:
                rows[name] = run.log[name][order]
            rows["shift"] += first_shift
            row_of = np.empty(len(order), np.int64)
            row_of[order] = first_row + np.arange(len(order))

            answers["outcome"][day.queue] = run.riders["outcome"]
            rides = run.riders["outcome"] == SERVED
            for name in ("pickup_row", "dropoff_row"):
                answers[name][day.queue[rides]] = row_of[run.riders[name][rides]]
            for name in ("walk_to", "walk_from"):
                answers[name][day.queue[rides]] = run.riders[name][rides]

            own = shifts[first_shift : first_shift + len(run.shifts)]
            own["day"] = number
            own["vehicle"] = run.vehicles
            for name in ("seats", "chairs", "start", "end"):
                own[name] = run.shifts[name]
            first_row += len(rows)
            first_shift += len(own)

        log["place"] = self.scene.in_space(log["place"])
        self._measure(log, answers)
        return Events(answers, log, shifts)

    def _measure(self, log: Any, answers: Any) -> None:
        """Fill in when boarding begins at each stop, and the metres of each leg."""
        riding = answers[answers["pickup_row"] != EMPTY]
        ready = riding["departure"] + riding["walk_to"] * self.bookings.clock.walk_pace
        begins = log["arrives"].copy()
        np.maximum.at(begins, riding["pickup_row"], ready)
        log["begins"] = begins
        after = 1 + np.flatnonzero(log["shift"][1:] == log["shift"][:-1])
        ends = np.column_stack([after - 1, after])
        xy = np.stack([log["x"][ends], log["y"][ends]], axis=-1)
        log["metres"][after] = self.scene.space.drives(xy, log["place"][ends])

    def smallest_fleet(self, progress: Progress) -> Events:
        """Return the run of a fleet that meets the target, while one vehicle fewer does not.

        The share served is not always higher for one vehicle more, so a smaller fleet may meet it
        too. Raises `RidesharingError` if none is found.
        """
        target = self.parameters.target_served
        self._check_reachable()
        shares = {0: 0.0}
        too_few = 0
        enough = 0
        best: list[_DayRun] = []
        size = self._first_guess()
        fruitless = 0
        while not enough or enough - too_few > 1:
            runs = self._try(size, len(shares) - 1, progress)
            outcomes = self._outcomes(runs)
            shares[size] = self._share_served(outcomes)
            if shares[size] >= target - _ROUNDING:
                enough = size
                best = runs
            else:
                if shares[size] <= shares[too_few]:
                    fruitless += 1
                else:
                    fruitless = 0
                too_few = size
                is_hopeless = fruitless >= _MAX_FRUITLESS_DOUBLINGS and size >= _PLENTY
                if not enough and (is_hopeless or size >= self._most_useful):
                    raise self._unmet(size, outcomes)
            size = min(_next_size(shares, too_few, enough, target), self._most_useful)
        return self._events(best)

    def _try(self, size: int, earlier_runs: int, progress: Progress) -> list[_DayRun]:
        def report(done: float) -> None:
            # The number of runs is not known ahead, so the bar slows as they go on.
            fraction = 1 - math.exp(-2 * (earlier_runs + done) / _USUAL_RUNS)
            progress(fraction, f"Trying {counted(size, 'vehicle')}")

        report(0.0)
        return self._run_days(size, report)

    @property
    def _most_useful(self) -> int:
        """The largest fleet to try: two vehicles a request, since one may draw away another's."""
        return min(max(2 * len(day.queue) + 1 for day in self.bookings.days), MAX_VEHICLES)

    def _first_guess(self) -> int:
        """Return as many vehicles as the busiest hour would keep busy if everyone rode alone."""
        riders = self.bookings.riders[self.bookings.riders["outcome"] == SERVED]
        if not len(riders):
            return 1
        hour = ((riders["departure"] - riders["departure"].min()) // 60).astype(np.int64)
        busiest = np.bincount(hour, riders["alone"] - riders["departure"]).max() / 60
        return min(max(1, round(busiest)), self._most_useful)

    def _outcomes(self, runs: list[_DayRun]) -> Ints:
        outcomes: Ints = self.bookings.riders["outcome"].copy()
        for day, run in zip(self.bookings.days, runs, strict=True):
            outcomes[day.queue] = run.riders["outcome"]
        return outcomes

    def _share_served(self, outcomes: Ints) -> float:
        """Return the share of passengers served, among those who do not decline.

        More vehicles would not change the minds of those who do.
        """
        passengers = self.bookings.riders["passengers"]
        asking = passengers[outcomes != DECLINED].sum()
        return float(passengers[outcomes == SERVED].sum() / asking) if asking else 1.0

    def _check_reachable(self) -> None:
        """Raise at once if the hours, or the size of the vehicles, rule the target out."""
        riders = self.bookings.riders
        outcomes = riders["outcome"].copy()
        too_large = riders["seats"] > usual_seats(self.parameters)
        too_large |= riders["chairs"] > self.parameters.wheelchair_spaces
        for day in self.bookings.days:
            outcomes[day.queue[too_large[day.queue]]] = NO_VEHICLE_FITS
        if self._share_served(outcomes) < self.parameters.target_served - _ROUNDING:
            raise self._unmet(None, outcomes)

    def _unmet(self, size: int | None, outcomes: Ints) -> RidesharingError:
        """Return the error for a target that was missed, with the cure for most of the refusals."""
        target = f"{100 * self.parameters.target_served:g}%"
        share = f"{math.floor(1000 * self._share_served(outcomes)) / 10:g}%"
        if size is None:
            cause = f"No fleet can serve {target} of passengers: at most {share} can be served."
        else:
            cause = f"No fleet was found that serves {target} of passengers: "
            cause += f"{counted(size, 'vehicle')} serve {share}."
        counts = np.bincount(outcomes, self.bookings.riders["passengers"], max(REFUSALS) + 1)
        commonest = max(REFUSALS, key=lambda outcome: counts[outcome])
        cures = {
            OUTSIDE_HOURS: "depart outside the service hours. Lengthen the hours",
            NO_VEHICLE_FITS: "need more seats or wheelchair spaces than a vehicle has. Add some",
            NONE_NEAR: "cannot be reached in time. Allow a longer wait, take bookings earlier",
        }
        cure = cures.get(commonest, "cannot be carried in time. Allow a longer wait or delay")
        return RidesharingError(
            f"{cause} Most of the others {cure}, lower the target, or give the number of vehicles."
        )


def _next_size(shares: dict[int, float], too_few: int, enough: int, target: float) -> int:
    """Return the fleet to try next, between `too_few` and `enough`, which is 0 until one is.

    It interpolates, as each vehicle serves about the same part of those who are still refused.
    """

    def shortfall(share: float) -> float:
        return -math.log(_JUST_OVER_ALL - share)

    if enough:
        low = too_few
        high = enough
    else:
        low, high = sorted(shares)[-2:]
    gain = shortfall(shares[high]) - shortfall(shares[low])
    guess = math.inf
    if gain > 0:
        guess = low + (high - low) * (shortfall(target) - shortfall(shares[low])) / gain
    if not enough:
        # Steps grow with the runs made, so that a far target is not crept up on.
        least = too_few + max(1, too_few * (len(shares) - 2) // _MIN_STEP_DIVISOR)
        return math.ceil(min(max(guess, least), 2 * too_few))
    margin = max(1, (enough - too_few) // _MIN_STEP_DIVISOR)
    return min(max(math.ceil(guess), too_few + margin), enough - margin)
