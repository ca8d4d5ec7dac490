"""From trips, parameters and streets to the service that is matched. The space is chosen here."""

from dataclasses import dataclass, replace
from os import PathLike

import numpy as np

from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import Rides
from ridesharing_core.model.service import Service
from ridesharing_core.model.space import Plane, Space, StopList
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solution import Solution
from ridesharing_core.plan.speeds.choosing import notes_on, usable_on
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.compiled import is_compiled
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips

DOWNLOAD = "download"
"""In place of a street file: fetch the trips' area from OpenStreetMap."""

_NEAR_A_STOP_M = 400.0
_FARTHEST_STOP_M = 5000.0
_COMPILING = "Preparing street routing for this computer. This happens once and takes a while"


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a `Plan` holds but who rides with whom. Groups are indices into `trips`."""

    trips: Trips
    service: Service
    given: Trips
    network: Network | None
    stops: ListedStops | None
    speeds: Speeds | None = None

    def plan(self, groups: Ints, proof: Proof, rides: Rides | None = None) -> Plan:
        """Return the plan in which each row of `groups` shares. Saved work gives `rides`."""
        solution = Solution(self.service, groups, proof, rides)
        return Plan(
            self.trips,
            self.service.parameters,
            solution,
            self.given,
            self.network,
            listed_stops=self.stops,
            speeds=self.speeds,
        )


def problem_of(
    given: Trips,
    parameters: Parameters,
    network: Network | None = None,
    progress: Progress = no_progress,
    stops: ListedStops | None = None,
    speeds: Speeds | None = None,
) -> Problem:
    """Choose the space that trips are measured in, and set up their service on it.

    Parameters
    ----------
    given, parameters
        The riders, and the settings that name the service and its limits.
    network
        The streets to walk and drive on; None for straight lines.
    progress
        Called with the fraction done and a phrase, while streets are prepared.
    stops
        The only stops that shared rides may use, if they are limited.
    speeds
        In place of the one `drive_speed`.

    Returns
    -------
    Problem
        Riders off the network are left out of its `trips`, whose notes say what is assumed.

    Raises
    ------
    RidesharingError
        If the streets or the stops can serve nobody, or a party's size cannot be read.
    """
    space: Space
    kind = SERVICES[parameters.service]
    listed = projected_stops(stops, given) if stops and kind.shares_stops else None
    if network is None:
        space = Plane(given.points, listed, usable_on(speeds, network))
        trips = given
    else:
        # Plans on straight lines start sooner without these.
        from ridesharing_core.streets.driving import choose_stops
        from ridesharing_core.streets.space import streets_for

        doing = None if is_compiled(choose_stops) else _COMPILING
        space, trips = streets_for(
            given,
            network,
            parameters,
            lambda done, usual: progress(done, doing or usual),
            listed,
            speeds,
        )
    parties = trips.party_sizes() if parameters.parties else None
    ids = trips.table["rider_id"]
    requests = Requests(
        trips.points, trips.minutes, parties, trips.walk_caps, ids, _day_start(trips)
    )

    # Results show the trips' notes, so whatever is assumed here is added to those.
    notes = list(trips.notes)
    if parameters.parties:
        notes = [
            *(note for note in notes if note != trips.party_note),
            _note_on_parties(trips, parameters),
        ]
    if stops and listed:
        notes += _notes_on_stops(stops, space, trips)
    elif stops:
        notes.append(f"Door to door stops at riders' own doors, so {stops.name} is not used.")
    if speeds is not None:
        notes += notes_on(speeds, trips, network)
    if notes != list(trips.notes):
        trips = replace(trips, notes=tuple(dict.fromkeys(notes)))
    return Problem(trips, kind(requests, space, parameters), given, network, stops, speeds)


def _day_start(trips: Trips) -> float | None:
    """Return the minute at which a service day starts, if the trips were read with one.

    The reader sets it for a range of hours over midnight. It is checked because a saved file may
    hold anything.
    """
    minute = trips.reading.get("day_start")
    is_usable = isinstance(minute, float) and 0 <= minute < MINUTES_A_DAY
    return minute if is_usable else None


def projected_stops(stops: ListedStops, trips: Trips) -> StopList:
    """Return the stops in the trips' projection, with any that it cannot hold put far away."""
    xy = convert(stops.lonlat, DEGREES, trips.crs)
    return StopList(np.nan_to_num(xy, nan=1e9, posinf=1e9, neginf=-1e9), stops.ids, stops.names)


def check_stops(stops: ListedStops, space: Space, trips: Trips) -> Floats:
    """Return the metres from each end of each trip to its nearest listed stop.

    Raises `RidesharingError` for a list that can serve nobody.
    """
    from scipy.spatial import KDTree

    if not len(space.listed):
        raise RidesharingError(
            f"No stop of {stops.name} lies on the street network. Choose stops and streets of one "
            "area, or leave one of them out."
        )
    away = KDTree(space.listed[:, :2]).query(trips.points.reshape(-1, 2, 2))[0]
    if len(trips) and away.min() > _FARTHEST_STOP_M:
        raise RidesharingError(
            f"The stops of {stops.name} are far from the trips: the nearest is "
            f"{min(away.min() / 1000, 20_000):,.0f} km away. Choose the stops of their own area."
        )
    return np.asarray(away)


def _notes_on_stops(stops: ListedStops, space: Space, trips: Trips) -> list[str]:
    """Return the notes on how many listed stops are usable, and how near trips are to them."""
    away = check_stops(stops, space, trips)
    usable = len(space.listed)
    near = (away.max(axis=1, initial=0) <= _NEAR_A_STOP_M).sum() / max(len(trips), 1)
    off = ""
    if usable < len(stops):
        off = f" {len(stops) - usable:,} more lie off the street network."
    return [
        *stops.notes,
        f"Shared rides keep to {counted(usable, 'stop')} of {stops.name}; {near:.0%} of trips have "
        f"both ends within {_NEAR_A_STOP_M:.0f} m of one.{off}",
    ]


def _note_on_parties(trips: Trips, parameters: Parameters) -> str:
    """Return the note on how many seats bookings take."""
    if not trips.has_parties:
        return (
            "Each booking is assumed to be one passenger. If a column gives party sizes, choose it "
            "on the Trips page (--column party=NAME)."
        )
    sizes = trips.party_sizes()
    seats = parameters.seats
    note = f"Each booking takes its party's seats, {int(sizes.sum()):,} in all, and pays as one."
    if large := np.count_nonzero(sizes > seats):
        who = "One party rides" if large == 1 else f"{large:,} parties ride"
        note += f" {who} alone, being larger than the {counted(seats, 'seat')}."
    return note


def network_for(trips: Trips, streets: Network | str | PathLike[str] | None) -> Network | None:
    """Return the network that `solve` was given, after reading or downloading it if need be."""
    if streets is None or isinstance(streets, Network):
        return streets
    if streets == DOWNLOAD:
        from ridesharing_core.streets.osm_download import download_streets

        return download_streets(trips)
    if not isinstance(streets, str | PathLike):
        raise RidesharingError(
            f"streets must be a file's path, {DOWNLOAD!r} or the result of read_streets, "
            f"not a {type(streets).__name__}."
        )
    from ridesharing_core.streets.reading import read_streets

    return read_streets(streets)
