"""The table that `ridesharing compare` writes of its sweep over services and delay caps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.tables import FLEET_TOTALS, fleet_totals, totals
from ridesharing_core.studies.cases import Case, Question, outcome_of, result_of_case
from ridesharing_core.studies.key_figures import Row
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel, interrupted_by

_AGAINST_SOLO = ("rides", "vehicle_km", "total_cost", *FLEET_TOTALS)
COLUMNS = [
    "service", "listed_stops", "max_delay", "max_walk", "riders", "sharers", *_AGAINST_SOLO,
    "mean_delay_min", "sharers_mean_delay_min", "longest_delay_min", "mean_walk_m",
    "longest_walk_m", *(f"solo_{name}" for name in _AGAINST_SOLO), "optimal", "fleet_optimal",
]  # fmt: skip
"""The columns of services.csv. They are public."""

_RENAMED = {"cars": "rides", "cars_if_alone": "solo_rides", "solo_cost": "solo_total_cost"}
"""The column for each key of the summary that has another name in the file."""

_METRICS = {
    "mean_delay_min": "served_delay_mean_min",
    "sharers_mean_delay_min": "delay_mean_min",
    "longest_delay_min": "delay_max_min",
    "mean_walk_m": "walk_mean_m",
    "longest_walk_m": "walk_max_m",
}
"""The key in `METRICS` of each column that comes from there."""


def _row(plan: Plan, rule: str) -> Row:
    """Return a plan's row of the table. It lacks the vehicles' columns if trips have no times."""
    parameters = plan.parameters
    reading = Reading(plan, rule)
    summed = totals(plan.solution, parameters)
    row = {
        "service": parameters.service,
        "listed_stops": plan.listed_stops is not None,
        "max_delay": parameters.max_delay,
        "max_walk": np.nan if parameters.max_walk is None else parameters.max_walk,
        "riders": len(plan.trips),
        **{_RENAMED.get(name, name): total for name, total in summed.items()},
        **{name: np.nan_to_num(reading[key]) for name, key in _METRICS.items()},
        "optimal": plan.solution.is_optimal,
    }
    return row if plan.fleet is None else row | fleet_totals(plan.fleet, parameters)


def services_table(
    cases: Sequence[Case], question: Question, progress: Progress = no_progress
) -> pd.DataFrame:
    """Plan each case, and return a table of `COLUMNS` with a row for each."""
    rows: dict[int, Row] = {}

    def report(fraction: float = 0, doing: str = "") -> None:
        progress(len(rows) / len(cases), f"{len(rows)} of {len(cases)} plans")

    def finish(place: int) -> None:
        case = cases[place]
        plan = result_of_case(case, needs_fleet=True, progress=report)
        assert isinstance(plan, Plan)
        # Cached now, while the plan is at hand, so that the comparison plans nothing again.
        outcome_of(case, question, report)
        rows[place] = _row(plan, case.rules[0])

    with interrupted_by(report):
        in_parallel(finish, range(len(cases)))
    table = pd.DataFrame([rows[place] for place in range(len(cases))], columns=COLUMNS)
    return table.astype(dict.fromkeys(["vehicles", "solo_vehicles"], "Int64"))
