"""Table 5: the paper's three New York scenarios, cut from real trips."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.solving import solve
from ridesharing_core.studies.paper.published import (
    PAPER_RULES,
    SETTINGS,
    TABLE_5,
    TABLE_5_MILES,
    Experiment,
    furthest,
    mean_with_interval,
)
from ridesharing_core.studies.paper.uniform import SEEDS, check_seeds, rational_percent
from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel
from ridesharing_core.trips.trips import Trips

SAMPLE = 15_000
_METRES_IN_A_MILE = 1609.344

# Corners as longitude and latitude. Those on a shore lie out in the river.
# fmt: off
AREAS = {
    "city": shapely.box(-74.26, 40.49, -73.70, 40.92),
    "downtown": shapely.Polygon([
        (-74.020, 40.729), (-74.024, 40.699), (-74.008, 40.698), (-73.994, 40.7065),
        (-73.976, 40.708), (-73.970, 40.718)]),
    "central_park": shapely.Polygon([
        (-73.998, 40.7745), (-73.957, 40.7575), (-73.928, 40.7890), (-73.974, 40.8080)]),
    "midtown": shapely.Polygon([
        (-74.010, 40.7590), (-73.968, 40.7415), (-73.957, 40.7575), (-73.998, 40.7745)]),
    "airports": shapely.MultiPolygon([
        shapely.box(-73.890, 40.766, -73.855, 40.786),
        shapely.box(-74.195, 40.670, -74.150, 40.710)]),
}
# fmt: on


@dataclass(frozen=True)
class Scenario:
    """One of Table 5's scenarios: the keys in `AREAS` of its ends, and its boundaries in words."""

    name: str
    origins: str
    destinations: str
    boundaries: str

    def holds(self, trips: Trips) -> Flags:
        """Return which trips start and end in the scenario's areas."""
        starts_inside = _within(self.origins, trips, "origin")
        ends_inside = _within(self.destinations, trips, "destination")
        return starts_inside & ends_inside


def _within(area: str, trips: Trips, end: str) -> Flags:
    lon = trips.table[f"{end}_lon"].to_numpy()
    lat = trips.table[f"{end}_lat"].to_numpy()
    inside: Flags = shapely.contains_xy(AREAS[area], lon, lat)
    return inside


SCENARIOS = [
    Scenario(
        "Entire NYC",
        "city",
        "city",
        "both ends between 74.26° and 73.70° west and 40.49° and 40.92° north",
    ),
    Scenario(
        "Manhattan only",
        "downtown",
        "central_park",
        "from Manhattan below Houston Street to Manhattan between 59th and 110th Streets",
    ),
    Scenario(
        "Airport trips",
        "midtown",
        "airports",
        "from Manhattan between 34th and 59th Streets to LaGuardia or Newark airport",
    ),
]


def why_not_new_york(trips: Trips) -> str | None:
    """Return why these trips cannot stand for New York's, or None if they can."""
    if trips.synthetic:
        return "Table 5 needs real New York taxi trips, and these trips are synthetic."
    if not SCENARIOS[0].holds(trips).any():
        return "Table 5 needs real New York taxi trips, and none of these trips is in New York."
    return None


def check_trips(trips: Trips) -> None:
    if reason := why_not_new_york(trips):
        raise RidesharingError(f"{reason} Fetch some with `ridesharing download`.")


def draws(trips: Trips, scenario: Scenario, seeds: int, sample: int = SAMPLE) -> list[Trips]:
    """Return a random sample of the scenario's trips for each seed, or all of them once if few."""
    inside = np.flatnonzero(scenario.holds(trips))
    if len(inside) <= sample:
        return [trips.take(inside)] if len(inside) else []
    return [
        trips.take(np.sort(np.random.default_rng(seed).choice(inside, sample, replace=False)))
        for seed in range(seeds)
    ]


def table_5(
    trips: Trips, seeds: int = SEEDS, sample: int = SAMPLE, progress: Progress = no_progress
) -> Experiment:
    """Measure the share of rational riders in each scenario, on `seeds` draws of `sample` trips.

    Raises `RidesharingError` unless `trips` are real ones in New York.
    """
    check_seeds(seeds)
    check_trips(trips)
    cuts = [draws(trips, scenario, seeds, sample) for scenario in SCENARIOS]
    runs = iter(
        in_parallel(
            lambda cut: rational_percent(solve(cut, SETTINGS)),
            [cut for samples in cuts for cut in samples],
            lambda fraction: progress(fraction, "Table 5: matching New York trips"),
        )
    )
    rows = []
    findings = []
    for column, (scenario, samples) in enumerate(zip(SCENARIOS, cuts, strict=True)):
        facts = _facts(trips, scenario, samples) | {"published_miles": TABLE_5_MILES[column]}
        findings.append(_describe(scenario, facts))
        if samples:
            rates = np.array([next(runs) for _ in samples])
        else:
            rates = np.full((1, len(PAPER_RULES)), np.nan)
        rows += [
            {
                "rule": rule,
                "scenario": scenario.name,
                **mean_with_interval(TABLE_5[rule][column], rates[:, r]),
                **facts,
            }
            for r, rule in enumerate(PAPER_RULES)
        ]
    table = pd.DataFrame(rows)
    worst = furthest(table)
    findings.append(
        f"The furthest cell is “{RULES[worst['rule']].label}” in “{worst['scenario']}”, by "
        f"{worst['difference']:+.2f} points. The paper gives neither its dates nor its boundaries, "
        "so these are other trips; shorter ones leave less fare with which to repay a walk."
    )
    return Experiment(
        "table5",
        "Table 5: New York taxi trips",
        f"The percentage of riders who are no worse off than alone, in scenarios cut from "
        f"{trips.name} ({len(trips):,} trips), with α = 1.0085, γ = 0.05, ε = 800 m and, as in the "
        f"paper, no departure window. The paper has {SAMPLE:,} trips a scenario. One with over "
        f"{sample:,} is sampled once for each of {seeds} seeds, which gives its 95% interval. The "
        "boundaries are this project's, and lengths are straight lines; the paper does not say "
        "how it measures them.",
        table,
        (*findings, *trips.notes),
    )


def _facts(trips: Trips, scenario: Scenario, samples: list[Trips]) -> dict[str, Any]:
    """Return how many trips a scenario has and uses, and their mean length."""
    points = np.concatenate([cut.points for cut in samples] or [np.full((1, 4), np.nan)])
    return {
        "trips_in_file": int(scenario.holds(trips).sum()),
        "trips_used": len(samples[0]) if samples else 0,
        "straight_line_miles": np.hypot(*(points[:, 2:] - points[:, :2]).T).mean()
        / _METRES_IN_A_MILE,
    }


def _describe(scenario: Scenario, facts: dict[str, Any]) -> str:
    """Return a sentence on a scenario's boundaries and on the trips within them."""
    opening = f"{scenario.name}: {scenario.boundaries}."
    if not facts["trips_used"]:
        return f"{opening} The file has no such trips, so nothing is measured."
    return (
        f"{opening} The file has {facts['trips_in_file']:,} such trips, of "
        f"{facts['straight_line_miles']:.1f} miles on average (the paper: "
        f"{facts['published_miles']})."
    )
