"""A result's figures by the area in which riders start, and by quintiles of the areas."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.areas.polygons import OUTSIDE, Areas, ends_in_degrees
from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Percentile, Ratio, Reading
from ridesharing_core.plan.places.equity import clear_differences
from ridesharing_core.plan.result import Result
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted, listed, quoted
from ridesharing_core.trips.columns.roles import find_column
from ridesharing_core.trips.trips import LONLAT_COLUMNS

MIN_RIDERS = 10
"""An average or a share of fewer is marked as too few to judge."""
OUTSIDE_NAME = "Outside every area"
MISSING_NAME = "No value"
LEFT_OUT = "left_out"
"""The one figure of an area that is not of its riders."""

COLUMN_METRICS = {
    "riders": "riders",
    "share_sharing": "sharing_share",
    "walk_m": "walk_mean_m",
    "wait_min": "stop_wait_mean_min",
    "delay_min": "served_delay_mean_min",
    "fare": "fare_mean",
    "saving": "saving_mean",
    "saving_share": "cost_saved_share",
    "worse_off": "worse_off",
    "unserved": "unserved",
    "left_out": LEFT_OUT,
}
"""The columns of the files, each with the key of its figure."""
_COLUMNS_AFTER_TOO_FEW = {
    "served_share": "served_share",
    "refused": "refused",
    "declined": "declined",
    "pickup_wait_min": "pickup_wait_mean_min",
}

WHO_IS_SERVED = {metric.key for metric in TOPICS["Who is served"]}
"""The figures that count riders whether or not they are served."""

_QUINTILE_NAMES = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")
NO_VALUE = len(_QUINTILE_NAMES)
"""The group of the areas that lack the number."""
_GROUP_NAMES = (*_QUINTILE_NAMES, MISSING_NAME, OUTSIDE_NAME)


def is_exact(key: str) -> bool:
    """Return whether a figure is a total, which holds however few riders it covers."""
    return not isinstance(METRICS[key].read, Ratio | Percentile)


@dataclass(frozen=True, eq=False)
class Groups:
    """A result's riders in numbered groups, such as areas, with any figure for each group."""

    reading: Reading
    of_rider: Ints
    left_out: Ints
    """For each group, its trips outside the service area or off the streets."""

    def __len__(self) -> int:
        return len(self.left_out)

    def values(self, key: str) -> Floats:
        """Return a figure for each group. `key` is `LEFT_OUT`, or a metric that `is_of_riders`."""
        if key == LEFT_OUT:
            return self.left_out.astype(float)
        # The extra group holds the riders whom `only` has excluded.
        return self.reading.by_group(key, self.of_rider, len(self) + 1)[:-1]

    def covered(self, key: str) -> Ints:
        """Return how many riders each group's figure rests on."""
        read = METRICS[key].read
        groups = self.of_rider
        if isinstance(read, Ratio | Percentile):
            groups = groups[~np.isnan(np.asarray(read.values(self.reading), float))]
        return np.bincount(groups, minlength=len(self) + 1)[:-1]

    def too_few(self, key: str) -> Flags:
        """Return which groups have too few riders to judge by this figure."""
        if is_exact(key):
            return np.zeros(len(self), bool)
        return self.covered(key) < MIN_RIDERS

    @property
    def trips(self) -> Ints:
        """The number of trips that start in each group, those left out included."""
        return self.covered("riders") + self.left_out

    @property
    def serves_nobody(self) -> Flags:
        """Which groups have trips, of which none is served."""
        return np.asarray((self.trips > 0) & (self.values("served") == 0))

    def only(self, riders: Flags) -> "Groups":
        """Return the groups with only these riders. The others go to an extra, unreported group."""
        return replace(self, of_rider=np.where(riders, self.of_rider, len(self)))

    def merged(self, new_group: Ints, count: int) -> "Groups":
        """Merge these groups into `count` larger ones. `new_group` says which each one joins."""
        left_out = np.bincount(new_group, self.left_out, count).astype(np.int64)
        return Groups(self.reading, new_group[self.of_rider], left_out)


@dataclass(frozen=True, eq=False)
class Changes:
    """The figures of some groups, less those of the same groups in another result.

    Who is served is compared in full. Every other figure covers the riders whom both results
    serve, or else refusing the costliest riders would look like a saving.
    """

    before: Groups
    after: Groups

    def __post_init__(self) -> None:
        if self.before.reading.parameters.currency != self.reading.parameters.currency:
            raise RidesharingError(
                "These scenarios use two currencies. Compare ones that share one."
            )

    def __len__(self) -> int:
        return len(self.after)

    @property
    def reading(self) -> Reading:
        return self.after.reading

    @cached_property
    def _in_both(self) -> tuple[Groups, Groups]:
        return self._among_the_same(served_only=False)

    @cached_property
    def _served_in_both(self) -> tuple[Groups, Groups]:
        return self._among_the_same(served_only=True)

    def _among_the_same(self, served_only: bool) -> tuple[Groups, Groups]:
        """Return the groups before and after, with only the riders who are in both results.

        A rider is the same if they have the same row number and the same trip.
        """

        def riders_of(groups: Groups) -> pd.MultiIndex:
            table = groups.reading.result.trips.table
            return pd.MultiIndex.from_frame(table[["row", *LONLAT_COLUMNS]])

        first = riders_of(self.before)
        second = riders_of(self.after)
        if served_only:
            shared = first[self.before.reading.is_served].intersection(
                second[self.after.reading.is_served]
            )
        else:
            shared = first.intersection(second)
        return self.before.only(first.isin(shared)), self.after.only(second.isin(shared))

    def _sides(self, key: str) -> tuple[Groups, Groups]:
        """Return the groups before and after, with the riders on whom this figure is compared."""
        if key not in WHO_IS_SERVED:
            return self._served_in_both
        if is_exact(key):
            return self.before, self.after
        return self._in_both

    def values(self, key: str) -> Floats:
        """Return the change in a figure for each group."""
        before, after = self._sides(key)
        return after.values(key) - before.values(key)

    def covered(self, key: str) -> Ints:
        before, after = self._sides(key)
        return np.asarray(np.minimum(before.covered(key), after.covered(key)))

    def too_few(self, key: str) -> Flags:
        before, after = self._sides(key)
        return before.too_few(key) | after.too_few(key)

    @property
    def trips(self) -> Ints:
        return np.asarray(np.maximum(self.before.trips, self.after.trips))

    @property
    def serves_nobody(self) -> Flags:
        return np.asarray((self.trips > 0) & (self.after.values("served") == 0))

    @property
    def served_in_both(self) -> int:
        """The number of riders whom both results serve."""
        return int(self._served_in_both[1].covered("riders").sum())


Figures = Groups | Changes


def figure_columns(figures: Figures) -> pd.DataFrame:
    """Return the columns of the files by area, with a row for each group."""

    def column(key: str) -> Floats | Ints:
        values = figures.values(key)
        return values.round().astype(np.int64) if METRICS[key].unit == "count" else values

    return pd.DataFrame(
        {
            **{name: column(key) for name, key in COLUMN_METRICS.items()},
            "too_few": figures.too_few("walk_mean_m"),
            **{name: column(key) for name, key in _COLUMNS_AFTER_TOO_FEW.items()},
        }
    )


@dataclass(frozen=True, eq=False)
class ByArea:
    """A result's figures by the area in which each rider starts.

    `rule` is the key of the fare rule by which riders pay, save and lose. Amounts are in money.
    """

    result: Result
    rule: str
    areas: Areas

    @cached_property
    def _located(self) -> tuple[Ints, int]:
        """The area in which each rider starts, and how many riders start in several."""
        return self.areas.locate(ends_in_degrees(self.result.trips)[:, 0])

    @cached_property
    def groups(self) -> Groups:
        """The riders in a group for each area, and a last one for those outside every area."""
        whole = unfiltered(self.result.given)
        is_absent = ~whole.table["row"].isin(self.result.trips.table["row"]).to_numpy()
        absent = self.areas.locate(ends_in_degrees(whole)[is_absent, 0])[0]
        outside = len(self.areas)
        left_out = np.bincount(np.where(absent == OUTSIDE, outside, absent), minlength=outside + 1)
        area = self._located[0]
        reading = Reading(self.result, self.rule)
        return Groups(reading, np.where(area == OUTSIDE, outside, area), left_out)

    @property
    def names(self) -> list[str]:
        """The names of the `groups`."""
        return [*self.areas.labels, OUTSIDE_NAME]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each of the `groups`. Means are over the riders who are served."""
        return self.table_of(self.groups)

    def table_of(self, figures: Figures) -> pd.DataFrame:
        """Return a table like `table`, of other figures for the same areas."""
        table = figure_columns(figures)
        is_outside = np.arange(len(table)) == len(self.areas)
        table.insert(0, "area_id", pd.arrays.IntegerArray(np.append(self.areas.ids, 0), is_outside))
        table.insert(1, "area", pd.array(self.names, "str"))
        return table

    def changes_from(self, result: Result, rule: str) -> Changes:
        """Return how each area's figures differ from those of another result under its `rule`.

        Raises `RidesharingError` if the two results have different currencies.
        """
        return Changes(ByArea(result, rule, self.areas).groups, self.groups)

    @property
    def notes(self) -> list[str]:
        """Sentences that must be shown with the figures."""
        area, in_several = self._located
        notes = list(self.areas.notes)
        if outside := int((area == OUTSIDE).sum()):
            verb = "starts" if outside == 1 else "start"
            notes.append(f"{counted(outside, 'rider')} {verb} outside every area.")
        if in_several:
            notes.append(
                f"Areas overlap or touch at the origin of {counted(in_several, 'rider')}. Each "
                "rider counts once, in the smallest."
            )
        return notes

    def quintiles(self, column: str) -> "Quintiles":
        """Return the figures for quintiles of the areas, ranked by one of the layer's columns.

        Equal values stay together, so a quintile may be larger than a fifth, or empty.
        """
        column = number_named(self.areas, column)
        values = self.areas.numbers[column]
        edges = np.nanquantile(values, [0.2, 0.4, 0.6, 0.8])
        of_area = np.where(np.isfinite(values), np.searchsorted(edges, values), NO_VALUE)
        return Quintiles(self, column, of_area)


@dataclass(frozen=True, eq=False)
class Quintiles:
    """A result's figures for quintiles of the areas, ranked by the numbers in `column`."""

    by_area: ByArea
    column: str
    of_area: Ints
    """Each area's quintile, from 0 for the lowest to 4, or `NO_VALUE`."""

    @cached_property
    def groups(self) -> Groups:
        """The riders in groups numbered as in `of_area`, and a last one for those outside."""
        return self.by_area.groups.merged(np.append(self.of_area, NO_VALUE + 1), len(_GROUP_NAMES))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each of the `groups` that has areas or trips, indexed by its number."""
        values = pd.Series(self.by_area.areas.numbers[self.column])
        spans = values.groupby(self.of_area).agg(["min", "max"]).reindex(range(len(_GROUP_NAMES)))
        table = figure_columns(self.groups)
        table.insert(0, "group", pd.array(_GROUP_NAMES, "str"))
        table.insert(1, "value_from", spans["min"])
        table.insert(2, "value_to", spans["max"])
        table.insert(3, "areas", np.bincount(self.of_area, minlength=len(_GROUP_NAMES)))
        return table[(table["areas"] > 0) | (self.groups.trips > 0)]

    def clear_differences(self, first: int, second: int, means: list[str]) -> set[str]:
        """Return which of `unserved` and the figures `means` clearly differ between two quintiles.

        Trips that are left out count as unserved here.
        """
        areas = self.by_area.groups
        trips = areas.trips
        takes_part = np.append(self.of_area != NO_VALUE, False) & (trips > 0)
        # The test takes each area's total and count, so that a quintile's mean weighs its riders.
        ratios = {"unserved": ((trips - areas.values("served"))[takes_part], trips[takes_part])}
        for key in means:
            riders = areas.covered(key)[takes_part]
            ratios[key] = np.nan_to_num(areas.values(key))[takes_part] * riders, riders
        quintile = self.of_area[takes_part[:-1]]
        return clear_differences(ratios, quintile == first, quintile == second, trips[takes_part])


def number_named(areas: Areas, name: str) -> str:
    """Return the layer's own spelling of a column of numbers. Refuse a name that it lacks."""
    names = list(areas.numbers)
    if found := find_column(name, names):
        return found
    advice = f"It has {listed(names, 20)}." if names else "Choose a layer that has one."
    raise RidesharingError(f"{areas.name} has no column of numbers named {quoted(name)}. {advice}")
