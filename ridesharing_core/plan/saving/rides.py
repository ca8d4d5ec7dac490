"""A plan's rides in saved work: who rides with whom, and where they stop."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.problem import RANK
from ridesharing_core.model.rides import EMPTY, Rides
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.problems import Problem, problem_of
from ridesharing_core.plan.saving.archive import Reader, Writer, bounded, require, typed
from ridesharing_core.plan.solution import Solution, driven
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.errors import RidesharingError

FARTHEST_M = 1e9

_ARRAY_KINDS = {"stops": "f", "hops": "f", "calls": "i", "legs": "f", "listed": "i"}


@dataclass(frozen=True, eq=False)
class SavedRides:
    """Rides as they were read. They are checked against their inputs by `plan_from`."""

    groups: Any
    arrays: dict[str, Any] | None
    """None in format 1, which stored no stops."""
    proof: Proof


def write_rides(solution: Solution, writer: Writer) -> dict[str, Any]:
    """Store a solution's groups, stops and proof, and return their entry for the index."""
    rides = solution.rides
    arrays = {name: getattr(rides, name) for name in _ARRAY_KINDS if name != "listed"}
    arrays["listed"] = solution.space.listed_at(rides.places)
    return {
        "groups": writer.array(solution.groups),
        "arrays": {name: writer.array(values) for name, values in arrays.items()},
        "proof": asdict(solution.proof),
    }


def read_rides(saved: dict[str, Any], reader: Reader) -> SavedRides:
    arrays = None
    if saved["arrays"] is not None:
        arrays = {
            name: reader.array(saved["arrays"][name], kind) for name, kind in _ARRAY_KINDS.items()
        }
    return SavedRides(reader.array(saved["groups"], "i"), arrays, _read_proof(saved["proof"]))


def _read_proof(saved: dict[str, Any]) -> Proof:
    bound = typed(saved["lower_bound"], float, int, type(None))
    require(saved["effort"] in ("quick", "best"))
    require(bound is None or bound > -np.inf)
    return Proof(saved["effort"], bound, typed(saved["stopped"], bool), typed(saved["note"], str))


def plan_from(inputs: Inputs, saved: SavedRides) -> Plan:
    """Rebuild a plan exactly as it was saved, without solving."""
    groups = _checked_groups(saved.groups, inputs.parameters)
    problem = problem_of(
        inputs.riders, inputs.parameters, inputs.streets, stops=inputs.stops, speeds=inputs.speeds
    )
    if (groups != EMPTY).sum() != len(problem.trips):
        # Only streets leave riders out, so without them the file must be damaged.
        require(inputs.streets is not None)
        raise RidesharingError(
            "The saved rides do not fit the saved trips and streets. Solve these trips again."
        )
    members = driven(problem.service, groups[np.argsort(groups[:, 0])])
    if saved.arrays is None:
        rides = _rides_of_version_1(problem, members)
    else:
        rides = _checked_rides(saved.arrays, problem, members)
    return replace(problem.plan(groups, saved.proof, rides), filtered_from=inputs)


def _rides_of_version_1(problem: Problem, members: Ints) -> Rides:
    """Find the stops of a plan of format 1, which stored none.

    That release chose the cheapest stops, whatever the caps, and broke ties by row.
    """
    service = problem.service
    riders = service.data.riders.copy()
    riders[:, RANK] = np.arange(len(riders))
    return service.space.meet(service.data._replace(riders=riders), members, within_caps=False)


def _checked_rides(arrays: dict[str, Any], problem: Problem, members: Ints) -> Rides:
    """Return the saved arrays as rides. Raise `DamageError` unless they fit the problem."""
    stops = arrays["stops"]
    hops = arrays["hops"]
    legs = arrays["legs"]
    calls = arrays["calls"]
    listed = arrays["listed"]
    ride_count = len(members)
    stop_count = stops.shape[1]

    require(2 <= stop_count <= 2 * members.shape[1])
    require(calls.shape == (*members.shape, 2))
    require((calls >= 0).all() and (calls < stop_count).all())
    require((calls[:, :, 0] < calls[:, :, 1])[members != EMPTY].all())
    require((hops >= 0).all() and (legs >= 0).all())
    require(not legs[members == EMPTY].any())
    stops = bounded(stops, (ride_count, stop_count, 2), FARTHEST_M)
    require(np.isfinite(problem.trips.to_lonlat(stops.reshape(-1, 2))).all())
    listed_count = len(problem.stops or ()) if problem.service.shares_stops else 0
    require(listed.shape == (ride_count, stop_count))
    require(((listed >= EMPTY) & (listed < listed_count)).all())
    return Rides(
        members,
        stops,
        problem.service.space.locate(stops, listed.astype(np.int32)),
        bounded(hops, (ride_count, stop_count - 1), FARTHEST_M),
        calls.astype(np.int8),
        bounded(legs, calls.shape, FARTHEST_M),
        np.ones(ride_count, bool),
    )


def _checked_groups(groups: Any, parameters: Parameters) -> Ints:
    """Return the saved groups, after checking what compiled code takes on trust.

    Every rider appears once, each row is in ascending order, and empty seats come last.
    """
    require(groups.ndim == 2 and 1 <= groups.shape[1] <= parameters.seats)
    riders = int((groups != EMPTY).sum())
    require(np.array_equal(np.sort(groups[groups != EMPTY]), np.arange(riders)))
    seats = np.where(groups == EMPTY, riders, groups.astype(np.int64))
    require((groups[:, 0] != EMPTY).all() and (np.diff(seats, axis=1) >= 0).all())
    return np.asarray(groups, np.int32)
