"""Which service to run: every service on the same trips, over a range of delay caps."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ridesharing_core.matching.warmup import compile_engine, needs_compiling
from ridesharing_core.model.parameters import SPECS, USUAL_DELAY_CAP, Parameters
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.fleet import (
    NO_TIMES,
    Fleet,
    Vehicles,
    fleet_key,
    shared_vehicles,
    solo_vehicles,
)
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.solution import matching_key
from ridesharing_core.plan.tables import FLEET_TOTALS, fleet_totals, totals
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets.network import Network
from ridesharing_core.studies.grid import Point
from ridesharing_core.studies.key_figures import Row
from ridesharing_core.studies.sweeps import Study, plain_values
from ridesharing_core.support.caches import BoundedCache, cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel, interrupted_by
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips
from ridesharing_core.version import __version__

USUAL_CAPS = (2.5, 5.0, 7.5, 10.0, 15.0)
MOST_CAPS = 30

Measure = Literal["vehicle_km", "vehicles", "total_cost"]
NOISE: dict[Measure, float] = {"vehicle_km": 0.015, "vehicles": 0.03, "total_cost": 0.01}
"""Quick plans of equal problems differ by less than this fraction: see benchmarks/fleet.py."""

_AGAINST_SOLO = ("rides", "vehicle_km", "total_cost", *FLEET_TOTALS)
COLUMNS = [
    "service", "listed_stops", "max_delay", "max_walk", "riders", "sharers", *_AGAINST_SOLO,
    "mean_delay_min", "sharers_mean_delay_min", "longest_delay_min", "mean_walk_m",
    "longest_walk_m", *(f"solo_{name}" for name in _AGAINST_SOLO), "optimal", "fleet_optimal",
]  # fmt: skip
"""Of services.csv. They are public."""

_RENAMED = {"cars": "rides", "cars_if_alone": "solo_rides", "solo_cost": "solo_total_cost"}
"""Its names for keys of the summary."""

_ROWS_KEPT, _RIDES_KEPT = 2000, 400_000


class Option(NamedTuple):
    """A service that could be run, with its stops anywhere or only at the listed ones."""

    service: str
    listed: bool = False

    @property
    def label(self) -> str:
        return SPECS["service"].choices[self.service] + " at listed stops" * self.listed


class Trial(NamedTuple):
    """An option under a delay cap, in minutes."""

    option: Option
    cap: float


class ServiceStudy:
    """One set of trips, with the plans, fleets and figures last worked out on it."""

    def __init__(
        self,
        trips: Trips,
        streets: Network | None = None,
        stops: ListedStops | None = None,
        speeds: Speeds | None = None,
    ) -> None:
        self.speeds = speeds
        self.trips, self.streets, self.stops = trips, streets, stops
        self.options = [Option(key) for key in SERVICES]
        if stops is not None:
            self.options += [Option(key, True) for key in SERVICES if SERVICES[key].shares_stops]
        self._studies = {
            False: Study(Inputs(trips, streets=streets, speeds=speeds)),
            True: Study(Inputs(trips, streets=streets, stops=stops, speeds=speeds)),
        }
        self.rows: BoundedCache[Row] = BoundedCache(_ROWS_KEPT, _ROWS_KEPT, bool)
        self._fleets: BoundedCache[Vehicles] = BoundedCache(
            _ROWS_KEPT, _RIDES_KEPT, lambda vehicles: len(vehicles.rides)
        )

    def plan(self, parameters: Parameters, listed: bool, progress: Progress = no_progress) -> Plan:
        return self._studies[listed].plan(Point(parameters), progress)

    def row(self, parameters: Parameters, listed: bool, progress: Progress = no_progress) -> Row:
        """The `COLUMNS` of one plan. Those of vehicles are missing where trips have no times."""

        def work_out() -> Row:
            plan = self.plan(parameters, listed, progress)
            fleet = {} if plan.trips.minutes is None else self._fleet_figures(plan, listed)
            return _ride_figures(plan) | fleet | {"listed_stops": listed}

        return self.rows.fetch((parameters, listed), work_out)

    def _fleet_figures(self, plan: Plan, listed: bool) -> Row:
        solution, parameters, links = plan.solution, plan.parameters, fleet_key(plan.parameters)
        shared = self._fleets.fetch(
            (matching_key(parameters), listed, links), lambda: shared_vehicles(solution, parameters)
        )
        solo = self._fleets.fetch(
            (solution.service.walks_alone.tobytes(), links),
            lambda: solo_vehicles(solution, parameters),
        )
        fleet = Fleet(shared, solo)
        return fleet_totals(fleet, parameters) | {"notes": fleet.notes}


def _ride_figures(plan: Plan) -> Row:
    """Not from `Plan.summary`, which would first split every fare by every rule."""
    solution, parameters, riders = plan.solution, plan.parameters, len(plan.trips)
    delay, sharing = solution.times.delay, solution.car_size > 1
    walk, summed = solution.walk[sharing], totals(solution, parameters)
    return {
        "service": parameters.service,
        "max_delay": parameters.max_delay,
        "max_walk": np.nan if parameters.max_walk is None else parameters.max_walk,
        "riders": riders,
        **{_RENAMED.get(name, name): total for name, total in summed.items()},
        "mean_delay_min": float(delay[sharing].sum()) / max(riders, 1),
        "sharers_mean_delay_min": float(delay[sharing].mean()) if sharing.any() else 0.0,
        "longest_delay_min": float(delay[sharing].max(initial=0)),
        "mean_walk_m": float(walk.sum()) / max(riders, 1),
        "longest_walk_m": float(walk.max(initial=0)),
        "optimal": solution.is_optimal,
    }


class ServiceComparison:
    """Every option of a study under every delay cap, and the figures of those finished so far.

    Parameters
    ----------
    study
        The trips, with their streets and listed stops.
    parameters
        Its `max_delay` is the delay that riders will tolerate, and is always among the caps. Its
        service and its fleet's size are ignored.
    caps
        The delay caps to try, in minutes: up to `MOST_CAPS`.
    """

    def __init__(
        self, study: ServiceStudy, parameters: Parameters, caps: Sequence[float] = USUAL_CAPS
    ) -> None:
        self.study, self.base = study, base_parameters(parameters)
        self.tolerated = USUAL_DELAY_CAP if parameters.max_delay is None else parameters.max_delay
        self.caps = sorted({*map(float, caps), self.tolerated})
        if len(self.caps) > MOST_CAPS:
            raise RidesharingError(
                f"{len(self.caps):,} delay caps are too many. Give at most {MOST_CAPS}."
            )
        self.trials = [Trial(option, cap) for option in study.options for cap in self.caps]
        self.rows: dict[Trial, Row] = {}
        """Of the finished trials. Another thread may read it during `run`."""
        self.planned: Trips = study.trips
        """With the notes of the plans, and without riders who are off the streets."""

    @property
    def is_complete(self) -> bool:
        return len(self.rows) == len(self.trials)

    @property
    def is_answered(self) -> bool:
        """Whether every option is planned at the tolerated delay, whatever other caps are left."""
        return len(self.at_tolerated_delay()) == len(self.study.options)

    def best(self, measure: Measure) -> Trial | None:
        """The trial with the least of `measure` at the tolerated delay; None until answered."""
        if not self.is_answered:
            return None
        rows = self.at_tolerated_delay()
        return Trial(min(rows, key=lambda option: rows[option][measure]), self.tolerated)

    def parameters(self, trial: Trial) -> Parameters:
        return replace(self.base, service=trial.option.service, max_delay=trial.cap)

    def plan(self, trial: Trial, progress: Progress = no_progress) -> Plan:
        """The quick plan, exactly as `solve` gives it."""
        return self.study.plan(self.parameters(trial), trial.option.listed, progress)

    def run(self, progress: Progress = no_progress) -> None:
        """Work out the trials that are left, those at the tolerated delay first.

        `progress` is called from several threads, also in mid-matching, so that a stop is prompt.
        """
        for service in filter(needs_compiling, SERVICES):
            compile_engine(progress, service)

        def report(fraction: float = 0, doing: str = "") -> None:
            done, count = len(self.rows), len(self.trials)
            progress(done / count, f"{done} of {count} plans")

        def finish(trial: Trial) -> None:
            row = self.study.row(self.parameters(trial), trial.option.listed, report)
            if trial == Trial(self.study.options[-1], self.tolerated):
                self.planned = self.plan(trial, report).trips
            self.rows[trial] = row

        def turn(trial: Trial) -> tuple[bool, int, float]:
            # Quick services fill the chart soonest; the longest plan must not be the last.
            return (
                trial.cap != self.tolerated,
                list(SERVICES).index(trial.option.service),
                -trial.cap,
            )

        with interrupted_by(report):
            in_parallel(
                finish, sorted((each for each in self.trials if each not in self.rows), key=turn)
            )

    @cached_property
    def fingerprint(self) -> str:
        """Equal for comparisons in which the same trial has the same figures."""
        inputs = self.study.trips, self.study.streets, self.study.stops, self.study.speeds
        parts = [None if each is None else each.fingerprint for each in inputs]
        return hashlib.sha256(repr([__version__, self.base, *parts]).encode()).hexdigest()

    def record(self) -> dict[str, Any]:
        """The figures of the finished trials as plain JSON values, for `resume`."""
        rows = [plain_values(self.rows[trial]) for trial in self.trials if trial in self.rows]
        return {"fingerprint": self.fingerprint, "rows": rows}

    def resume(self, record: dict[str, Any]) -> None:
        """Take the figures of a `record`, unless it is of other trips, settings or software.

        `run` then works out only what is missing. Raises `KeyError` for an incomplete row.
        """
        if record["fingerprint"] != self.fingerprint:
            return
        study, timed = self.study, self.study.trips.minutes is not None
        of_fleets = {*FLEET_TOTALS, "fleet_optimal", "notes"}
        names = [
            n for n in (*COLUMNS, "notes") if timed or n.removeprefix("solo_") not in of_fleets
        ]
        rows = {
            Trial(Option(row["service"], row["listed_stops"]), row["max_delay"]): {
                name: np.nan if row[name] is None else row[name] for name in names
            }
            for row in record["rows"]
        }
        last = self.parameters(Trial(study.options[-1], self.tolerated))
        self.planned = problem_of(
            study.trips, last, study.streets, stops=study.stops, speeds=study.speeds
        ).trips
        for trial, row in rows.items():
            study.rows.put((self.parameters(trial), trial.option.listed), row)
        self.rows |= {trial: rows[trial] for trial in self.trials if trial in rows}

    def table(self) -> pd.DataFrame:
        """`COLUMNS` for each finished trial, indexed by its place in `trials`."""
        rows = {at: self.rows[each] for at, each in enumerate(self.trials) if each in self.rows}
        table = pd.DataFrame(list(rows.values()), list(rows), COLUMNS)
        return table.astype(dict.fromkeys(["vehicles", "solo_vehicles"], "Int64"))

    def at_tolerated_delay(self) -> dict[Option, Row]:
        """The figures of those options that are finished."""
        trials = (Trial(option, self.tolerated) for option in self.study.options)
        return {trial.option: self.rows[trial] for trial in trials if trial in self.rows}

    @property
    def fleet_notes(self) -> list[str]:
        """Sentences that must be shown with the vehicles."""
        if self.study.trips.minutes is None:
            return [NO_TIMES]
        return next(
            (row["notes"] for row in self.at_tolerated_delay().values() if row["notes"]), []
        )


def base_parameters(parameters: Parameters) -> Parameters:
    """The parameters, with those that a comparison varies or ignores at their defaults."""
    gamma = parameters.gamma if parameters.guarantee else Parameters.gamma
    return replace(
        parameters, service=Parameters.service, max_delay=None, fleet_size=None, gamma=gamma
    )


def is_tie(first: Row, second: Row, measure: Measure) -> bool:
    """Whether the search's noise could explain the difference. Proven plans have none."""
    low, high = sorted([first[measure], second[measure]])
    if first["optimal"] and second["optimal"]:
        return bool(high - low <= 1e-9 * high)
    # However small a fleet is, it cannot vary by less than a vehicle.
    return bool(high - low <= max(NOISE[measure] * high, measure == "vehicles"))
