"""A street plan beside the straight-line plan of the same riders, and who the streets left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ridesharing_core.matching.evaluator import Evaluator
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.matching.quick import match
from ridesharing_core.model.parameters import SPECS, TOLERANCE
from ridesharing_core.model.rides import is_shared
from ridesharing_core.model.speeds import LIMITS, TABLE, Speeds
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.solution import Solution
from ridesharing_core.streets.snapping import is_left_out_by_streets
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.trips import LONLAT_COLUMNS

STRAIGHT = "Straight lines"
SNAPPED = "Same cars, on streets"
ON_STREETS = "Street plan"


class StreetComparison:
    """Three solutions for the same riders: on straight lines, those cars on streets, and the plan.

    It holds no money, so it stays valid when the price changes.
    """

    def __init__(self, plan: Plan, progress: Progress = no_progress) -> None:
        routed = plan.solution.service
        speeds = _on_straight_lines(plan)
        straight = problem_of(
            plan.trips, plan.parameters, stops=plan.listed_stops, speeds=speeds
        ).service
        groups = match(straight, progress).groups
        self.solutions = {
            STRAIGHT: Solution(straight, groups, Proof()),
            SNAPPED: Solution(routed, groups, Proof()),
            ON_STREETS: plan.solution,
        }
        shared = groups[is_shared(groups)]
        self.shared_cars = len(shared)
        # An empty seat picks the appended 0.
        alone = np.append(routed.solo, 0)[shared].sum(axis=1)
        costs = Evaluator(routed).costs(routed.data, shared)
        self.broken_cars = int((costs > alone + TOLERANCE).sum())
        """Straight-line cars that cost more than going alone on streets, or break a limit."""
        on_streets = set(map(tuple, plan.solution.groups.tolist()))
        self.kept_cars = sum(tuple(group) in on_streets for group in shared.tolist())
        """Straight-line cars that the street plan has too."""

    @property
    def gain(self) -> float:
        """How much cheaper the street plan is than the straight-line cars on streets, 0 to 1."""
        snapped = self.solutions[SNAPPED].total_cost
        return 1 - self.solutions[ON_STREETS].total_cost / snapped if snapped > TOLERANCE else 0.0

    def table(self, plan: Plan, rule: str) -> pd.DataFrame:
        """Return a row of figures for each solution, priced as `plan` is."""
        rows = {}
        for label, solution in self.solutions.items():
            priced = replace(plan, solution=solution)
            sharing = solution.car_size > 1
            solo = float(solution.solo_cost.sum())
            walks = solution.walk[sharing] if sharing.any() else np.zeros(1)
            rows[label] = {
                "cars": len(solution.rides),
                "sharers": int(sharing.sum()),
                "total_cost": priced.money(solution.total_cost),
                "solo_cost": priced.money(solo),
                "saving": 1 - solution.total_cost / solo if solo else 0.0,
                "driven_m": float(solution.rides.drive.sum()),
                "median_walk_m": float(np.median(walks)),
                "longest_walk_m": float(walks.max()),
                "worse_off": int(priced.worse_off(rule).sum()),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")


def _on_straight_lines(plan: Plan) -> Speeds | None:
    """Return the speeds for the straight-line plan.

    Straight lines have no limits, so in their place they get the mean speed of the riders' routes.
    """
    speeds = plan.speeds
    space = plan.solution.space
    if speeds is None or speeds.source != LIMITS or not space.base_by_car.any():
        return speeds
    share = plan.parameters.speed_factor * space.by_car.sum() / space.base_by_car.sum()
    allowed = SPECS["drive_speed"]
    hourly = (share * np.array(speeds.hourly)).clip(allowed.low, allowed.high).round(1)
    return Speeds(TABLE, tuple(hourly.tolist()))


def shared_stop_shifts(plan: Plan) -> Floats:
    """Return how far each stop of a shared car lies from its median, in metres."""
    shifts: Floats = plan.solution.shifts[plan.solution.rides.sizes > 1].ravel()
    return shifts


def steps_to_kerbs(plan: Plan) -> Floats:
    """Return the straight metres from each origin and destination to the network."""
    return np.ravel(list(plan.solution.space.rider_columns().values()))


def left_out(plan: Plan) -> pd.DataFrame:
    """Return the riders whom the streets left out: row, reason, and their id and ends if known."""
    rejected = plan.trips.rejected
    given = plan.given.table[["row", "rider_id", *LONLAT_COLUMNS]]
    return rejected[is_left_out_by_streets(rejected["reason"])].merge(given, on="row", how="left")
