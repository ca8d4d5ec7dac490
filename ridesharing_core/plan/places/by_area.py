"""A plan's results by the area in which riders start, and by fifths of a number of the areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridesharing_core.plan.fleet import shared_vehicles
from ridesharing_core.plan.places.equity import clear_differences
from ridesharing_core.plan.plan import Plan
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.areas import OUTSIDE, Areas, ends_in_degrees
from ridesharing_core.trips.columns.roles import find_column
from ridesharing_core.trips.service_area import before_the_cut
from ridesharing_core.trips.warnings import counted, listed, quoted

FEWEST_RIDERS = 10
"""An area with fewer is marked as too few to judge."""
OUTSIDE_NAME, MISSING_NAME = "Outside every area", "No value"

MEANS = ("share_sharing", "walk_m", "wait_min", "delay_min", "fare", "saving")
FIGURES = ("riders", *MEANS, "saving_share", "worse_off", "unserved", "left_out")
"""Public columns."""

COMPARED = ("walk_m", "wait_min", "fare")
"""The means on which two fifths are set against each other."""

_FIFTHS = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")


@dataclass(frozen=True, eq=False)
class ByArea:
    """A plan's results by the area in which each rider starts.

    `rule` is the key of the fare rule by which riders pay, save and lose. Amounts are in money.
    """

    plan: Plan
    rule: str
    areas: Areas

    @cached_property
    def _located(self) -> tuple[Ints, int]:
        return self.areas.locate(ends_in_degrees(self.plan.trips)[:, 0])

    @cached_property
    def _left_out(self) -> Ints:
        """The area of each trip that the service area or the street network keeps from the plan."""
        whole = before_the_cut(self.plan.given)
        absent = ~whole.table["row"].isin(self.plan.trips.table["row"]).to_numpy()
        return self.areas.locate(ends_in_degrees(whole)[absent, 0])[0]

    @cached_property
    def riders(self) -> pd.DataFrame:
        """Each rider's own figures."""
        plan, solution = self.plan, self.plan.solution
        served, size = np.ones(len(solution.rides), bool), plan.parameters.fleet_size
        if plan.fleet is not None:
            served = plan.fleet.shared.served
        elif size is not None and plan.trips.minutes is not None:
            served = shared_vehicles(solution, plan.parameters).limited(size).served
        return pd.DataFrame(
            {
                "share_sharing": solution.car_size > 1,
                "walk_m": solution.walk,
                "wait_min": solution.times.waiting,
                "delay_min": solution.times.delay,
                "fare": plan.fares(self.rule),
                "saving": plan.savings(self.rule),
                "solo_cost": plan.money(solution.solo_cost),
                "worse_off": plan.worse_off(self.rule),
                "unserved": ~np.append(served, True)[solution.car],
            },
            dtype=float,
        )

    def _summed(self, group_of_area: Ints, groups: int) -> pd.DataFrame:
        """`group_of_area` ends with the group of those outside every area."""
        group = group_of_area[self._located[0]]
        riders = np.bincount(group, minlength=groups)
        totals = {name: np.bincount(group, each, groups) for name, each in self.riders.items()}
        with np.errstate(invalid="ignore", divide="ignore"):
            means = {name: totals[name] / riders for name in MEANS}
            saved = np.where(
                totals["solo_cost"] > 0, totals["saving"] / totals["solo_cost"], np.nan
            )
        return pd.DataFrame(
            {
                "riders": riders,
                **means,
                "saving_share": saved,
                **{name: totals[name].astype(np.int64) for name in ("worse_off", "unserved")},
                "left_out": np.bincount(group_of_area[self._left_out], minlength=groups),
                "too_few": riders < FEWEST_RIDERS,
            }
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each area, then one for the riders outside all. Means are over all riders."""
        count = len(self.areas) + 1
        table = self._summed(np.arange(count), count)
        ids = pd.arrays.IntegerArray(np.append(self.areas.ids, 0), np.arange(count) == count - 1)
        table.insert(0, "area_id", ids)
        table.insert(1, "area", pd.array([*self.areas.labels, OUTSIDE_NAME], "str"))
        return table

    @property
    def notes(self) -> list[str]:
        """Sentences that must be shown with the figures."""
        (area, shared), notes = self._located, list(self.areas.notes)
        if outside := int((area == OUTSIDE).sum()):
            verb = "starts" if outside == 1 else "start"
            notes.append(f"{counted(outside, 'rider')} {verb} outside every area.")
        if shared:
            notes.append(
                f"Areas overlap or touch at the origin of {counted(shared, 'rider')}. Each rider "
                "counts once, in the smallest."
            )
        return notes

    def fifths(self, column: str) -> "Fifths":
        """The same figures for fifths of the layer's areas, ranked by one of its numbers.

        Equal values stay together, so a fifth may be larger, or absent.
        """
        column = number_named(self.areas, column)
        values = self.areas.numbers[column]
        known, edges = np.isfinite(values), np.nanquantile(values, [0.2, 0.4, 0.6, 0.8])
        group = np.append(np.where(known, np.searchsorted(edges, values), 5), 6)
        table = self._summed(group, 7)
        spans = pd.Series(values).groupby(group[:-1]).agg(["min", "max"]).reindex(range(7))
        table.insert(0, "group", pd.array([*_FIFTHS, MISSING_NAME, OUTSIDE_NAME], "str"))
        table.insert(1, "value_from", spans["min"])
        table.insert(2, "value_to", spans["max"])
        table.insert(3, "areas", np.bincount(group[:-1], minlength=7))
        shown = table[["areas", "riders", "left_out"]].any(axis=1)
        return Fifths(column, group[:-1], table[shown])

    def clear_differences(self, fifths: "Fifths", first: int, second: int) -> set[str]:
        """Which of `not_served` and the `COMPARED` means clearly differ between two fifths."""
        areas = self.table[:-1]
        trips = (areas["riders"] + areas["left_out"]).to_numpy()
        takes_part = (fifths.of_area < len(_FIFTHS)) & (trips > 0)
        areas = areas[takes_part]
        riders = areas["riders"].to_numpy()
        ratios = {name: (areas[name].fillna(0).to_numpy() * riders, riders) for name in COMPARED}
        not_served = (areas["unserved"] + areas["left_out"]).to_numpy()
        ratios["not_served"] = not_served, trips[takes_part]
        groups = fifths.of_area[takes_part]
        return clear_differences(ratios, groups == first, groups == second)


@dataclass(frozen=True, eq=False)
class Fifths:
    """A plan's results for fifths of the areas, ranked by the numbers in `column`."""

    column: str
    of_area: Ints
    """0 to 4 from the lowest fifth up, and 5 for a missing value."""
    table: pd.DataFrame
    """Indexed by the same numbers, with 6 for the riders outside every area."""


def number_named(areas: Areas, name: str) -> str:
    """The layer's own spelling of one of its columns of numbers."""
    names = list(areas.numbers)
    if found := find_column(name, names):
        return found
    cure = f"It has {listed(names, 20)}." if names else "Choose a layer that has one."
    raise RidesharingError(f"{areas.name} has no column of numbers named {quoted(name)}. {cure}")


def difference(before: ByArea, after: ByArea) -> pd.DataFrame:
    """`after.table` less `before.table`. An area has too few riders if it has in either."""
    if before.plan.parameters.currency != after.plan.parameters.currency:
        raise RidesharingError("These scenarios use two currencies. Compare ones that share one.")
    changes: dict[str, Floats] = {name: after.table[name] - before.table[name] for name in FIGURES}
    return after.table.assign(**changes, too_few=after.table["too_few"] | before.table["too_few"])
