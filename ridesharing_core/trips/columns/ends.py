"""Which columns hold the two ends of each trip."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ridesharing_core.geography.locations import likelihood, looks_swapped, wrapped
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.notes import Warnings, listed, quoted
from ridesharing_core.trips.columns.roles import LAYOUTS, Columns
from ridesharing_core.trips.columns.vocabulary import AXES, meaning
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers, grouping_mark
from ridesharing_core.trips.values.shapes import first_and_last, notation_of

_MAX_UNNAMED = 24


@dataclass(frozen=True)
class Place:
    """One point for each row: two number columns, or one column of points."""

    names: tuple[str, ...]
    values: Floats

    @property
    def side(self) -> int:
        return max((meaning(name).side for name in self.names), key=abs)

    def is_numbered_before(self, other: "Place") -> bool:
        """Whether this place's name is numbered first, as x0 is before x1, and lon before lon.1."""
        own = meaning(self.names[0]).words
        others = meaning(other.names[0]).words
        letters = {tuple(word for word in words if word.isalpha()) for words in (own, others)}
        return len(letters) == 1 and own < others

    @property
    def filled(self) -> float:
        """The share of rows that have both coordinates."""
        return float(np.isfinite(self.values).all(axis=1).mean()) if len(self.values) else 1.0

    @property
    def label(self) -> str:
        return " and ".join(map(quoted, self.names))


def guess_ends(sample: pd.DataFrame, warnings: Warnings, by_values: bool = True) -> Columns:
    """Find the columns of coordinates, points or lines. The result is empty if there are none.

    With `by_values`, columns whose names say nothing are judged by their numbers as a last resort.
    """
    points, lines = shape_columns(sample)
    ways = [named_places(sample), points]
    for places in sorted(ways, key=lambda places: not _has_both_sides(places)):
        if len(places) >= 2 and (_has_both_sides(places) or not lines):
            return _as_columns(*_two_ends(places, warnings))
    if lines:
        if len(lines) > 1:
            taken = f"Trips follow {quoted(lines[0])}, not {listed(lines[1:])}."
            warnings.ask("columns", taken, "--column line=NAME")
        return {"line": lines[0]}
    places = _unnamed_places(sample, warnings) if by_values else []
    if not places:
        return {}
    if all(abs(place.side) < 2 for place in places):
        _ask_which_is_which(places[0], places[1], warnings)
        return _as_columns(*places)
    return _as_columns(*_two_ends(places, warnings))


def guess_zone_columns(sample: pd.DataFrame) -> Columns:
    """Find the two zone columns by name alone, when there is no layer to compare values with."""
    ends = {}
    for role, sign in zip(LAYOUTS["zones"], (-1, 1), strict=True):
        if names := zone_candidates(sample, sign):
            ends[role] = names[0]
    return ends if len(ends) == 2 else {}


def zone_candidates(sample: pd.DataFrame, sign: int) -> list[str]:
    """List the columns that could hold zones on one side, the likeliest first.

    `sign` is -1 for the origin and 1 for the destination.
    """
    scores = {}
    for name in sample:
        means = meaning(name)
        other = means.has("time", "date", "hour", "minute", "measure", "party", *AXES)
        hinted = means.side * sign == 1 and (means.understood or means.has("zone"))
        plain = hinted or means.side * sign == 2
        if plain and (means.has("zone") or not (other or _holds_clocks(sample[name]))):
            scores[name] = (abs(means.side), means.has("zone"), means.understood, means.has("id"))
    return sorted(scores, key=lambda name: scores[name], reverse=True)


def _holds_clocks(column: pd.Series) -> bool:
    return bool(as_text(column).str.contains(r"\d:\d\d").mean() > 0.5)


def shape_columns(sample: pd.DataFrame) -> tuple[list[Place], list[str]]:
    """Return the columns of points, and the names of the columns of lines."""
    points = []
    lines = []
    for name, column in sample.items():
        if notation := notation_of(column):
            ends = first_and_last(column, notation)
            found = ends[np.isfinite(ends).all(axis=1)]
            if (found[:, :2] != found[:, 2:]).any():
                lines.append(name)
            elif len(found):
                points.append(Place((name,), ends[:, :2]))
    return points, lines


def named_places(sample: pd.DataFrame) -> list[Place]:
    """Pair the columns whose names differ only in their axis, such as start_lat and start_lng."""
    names = [name for name in sample if meaning(name).has(*AXES)]
    grouping = grouping_mark(sample[name] for name in names)
    numbers = {name: as_numbers(sample[name], grouping) for name in names}
    usable = [n for n in names if _mostly_numbers(sample[n], numbers[n]) and _varies(numbers[n])]
    # Plain names count whatever they hold, so that bad values are rejected for what they are.
    plain = [n for n in names if meaning(n).understood and meaning(n).names_an_end]
    if len(plain) == 4 and all(len(meaning(n).concepts & AXES) == 1 for n in plain):
        usable = [name for name in names if name in usable or name in plain]
    places = []
    for across, up in (("lon", "lat"), ("x", "y")):
        eastings = [name for name in usable if meaning(name).has(across)]
        northings = [name for name in usable if meaning(name).has(up) and name not in eastings]
        # Pair those whose other words are equal first, and then any on the same side.
        for key in (lambda name: meaning(name).stem, lambda name: meaning(name).side):
            for x in list(eastings):
                y = next((y for y in northings if key(y) == key(x)), None)
                if y:
                    places.append(Place((x, y), np.column_stack([numbers[x], numbers[y]])))
                    eastings.remove(x)
                    northings.remove(y)
                    usable = [name for name in usable if name not in (x, y)]
    order = list(sample)
    return sorted(places, key=lambda place: order.index(place.names[0]))


def _mostly_numbers(column: pd.Series, numbers: Floats) -> bool:
    return bool(np.isfinite(numbers).sum() >= 0.5 * (~is_blank(column)).sum())


def _varies(numbers: Floats) -> bool:
    """False for a yes-or-no column such as long_trip."""
    return set(np.unique(numbers[np.isfinite(numbers)])) != {0, 1}


def _has_both_sides(places: list[Place]) -> bool:
    """Whether the names tell an origin from a destination."""
    sides = [place.side for place in places if place.filled]
    return len(sides) > 1 and (min(sides) < 0 < max(sides) or 2 in map(abs, sides))


def _two_ends(places: list[Place], warnings: Warnings) -> tuple[Place, Place]:
    """Choose the origin and the destination, and ask the planner if there is any doubt."""

    def fitness(pair: tuple[Place, Place]) -> tuple[bool, int, bool, float]:
        origin, destination = pair
        alike = _in_degrees(origin.values) == _in_degrees(destination.values)
        usable = alike and min(origin.filled, destination.filled) > 0
        filled = round(origin.filled + destination.filled, 1)
        order = destination.side - origin.side + 3 * origin.is_numbered_before(destination)
        return usable, order, _in_degrees(origin.values), filled

    pairs = [*combinations(places[:_MAX_UNNAMED], 2)]
    origin, destination = max([*pairs, *(pair[::-1] for pair in pairs)], key=fitness)
    alternatives = []
    for place in places:
        if place is origin or place is destination or not place.filled:
            continue
        for end in (origin, destination):
            if place.side == end.side and _in_degrees(place.values) == _in_degrees(end.values):
                alternatives.append(place)
    if alternatives:
        taken = f"Trips were read from {origin.label} to {destination.label}"
        warnings.ask("columns", f"{taken}, not {alternatives[0].label}.", "--column ROLE=NAME")
    elif origin.side == destination.side and not origin.is_numbered_before(destination):
        _ask_which_is_which(origin, destination, warnings)
    return origin, destination


def _ask_which_is_which(origin: Place, destination: Place, warnings: Warnings) -> None:
    taken = f"Trips were read from {origin.label} to {destination.label}"
    warnings.ask("columns", f"{taken}; the names do not say which is which.", "--column ROLE=NAME")


def _as_columns(origin: Place, destination: Place) -> Columns:
    roles = LAYOUTS["coordinates" if len(origin.names) == 2 else "points"]
    return dict(zip(roles, origin.names + destination.names, strict=True))


def _in_degrees(values: Floats) -> bool:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return not len(sizes) or bool(np.median(sizes) <= 360)


def _unnamed_places(sample: pd.DataFrame, warnings: Warnings) -> list[Place]:
    """Find two places by their values alone, or none.

    The two ends of a city's trips give two pairs of columns that each cluster around one value.
    """
    ruled_out = ("time", "date", "id", "measure", "count", "party", "second", "minute", "hour")
    names = [
        name for name in sample if meaning(name).has(*AXES) or not meaning(name).has(*ruled_out)
    ]
    numbers = {name: as_numbers(sample[name]) for name in names}
    quartiles = {}
    for name in names:
        found = _coordinate_quartiles(numbers[name])
        if found is not None:
            quartiles[name] = found
    choices = _pairs_of_axes(quartiles)
    if not choices:
        return []

    order = list(sample)

    def span(choice: tuple[list[str], list[str]]) -> int:
        return int(np.ptp([order.index(name) for pair in choice for name in pair]))

    # The four columns that stand closest together in the file are the likeliest.
    xs, ys = sorted(min(choices, key=span), key=lambda pair: order.index(pair[0]))
    middle = np.array([quartiles[xs[0]][1], quartiles[ys[0]][1]])
    if _is_north_first(xs, ys, middle):
        xs, ys = ys, xs
        middle = middle[::-1]
    if _in_degrees(middle) and not likelihood(middle) and guess_zone_columns(sample):
        return []  # fractions of trips between zones, and no place in the Gulf of Guinea
    if _in_degrees(middle) and not looks_swapped(middle[::-1]):
        taken = f"{listed(xs)} were read as longitudes, though they could be latitudes."
        warnings.ask("swap_lat_lon", taken, "--swap-lat-lon")
    if {meaning(xs[0]).side, meaning(ys[0]).side} == {-2, 2}:
        ys = ys[::-1]
    return [
        Place((x, y), np.column_stack([numbers[x], numbers[y]]))
        for x, y in zip(xs, ys, strict=True)
    ]


def _pairs_of_axes(quartiles: dict[str, Floats]) -> list[tuple[list[str], list[str]]]:
    """List the ways to take two pairs of columns, of which each pair could be one axis."""
    axes = []
    for one, other in combinations(list(quartiles)[:_MAX_UNNAMED], 2):
        gap = _gap(quartiles[one], quartiles[other])
        if gap < 1:
            axes.append((gap, [one, other]))
    choices = []
    for (_, first), (_, second) in combinations(sorted(axes), 2):
        same_units = _in_degrees(quartiles[first[0]]) == _in_degrees(quartiles[second[0]])
        if same_units and set(first).isdisjoint(second):
            choices.append((first, second))
    return choices


def _is_north_first(first: list[str], second: list[str], middle: Floats) -> bool:
    """Whether the first pair of columns holds the latitudes, by their names or else the place."""

    def northness(names: list[str]) -> int:
        return sum(meaning(n).has("lat", "y") - meaning(n).has("lon", "x") for n in names)

    # X1, X2, X3 and X4 all name one axis, and so say nothing.
    if northness(first) != northness(second):
        return northness(first) > northness(second)
    return _in_degrees(middle) and likelihood(middle[::-1]) >= likelihood(middle)


def _coordinate_quartiles(numbers: Floats) -> Floats | None:
    """Return the quartiles, if the numbers are close and precise enough to be coordinates."""
    known = numbers[np.isfinite(numbers) & (numbers != 0)]
    if len(known) < max(1, 0.3 * len(numbers)):
        return None
    middle = np.quantile(known, 0.5, method="lower")
    if abs(middle) <= 360:
        quartiles: Floats = middle + np.quantile(wrapped(known - middle), [0.25, 0.5, 0.75])
        precise = (np.abs(known * 100 - np.round(known * 100)) > 1e-4).mean() > 0.5
        return quartiles if precise and quartiles[2] - quartiles[0] < 3 else None
    quartiles = np.quantile(known, [0.25, 0.5, 0.75])
    close = quartiles[2] - quartiles[0] < min(3e5, 0.2 * abs(middle))
    return quartiles if close and 5e4 < abs(middle) < 4e7 else None


def _gap(first: Floats, second: Floats) -> float:
    """Measure the gap between two columns' quartiles. Under 1, they could be the same axis."""
    apart = first[1] - second[1]
    spread = max(np.ptp(first), np.ptp(second))
    if _in_degrees(first):
        return float(abs(wrapped(apart) if _in_degrees(second) else apart) / (0.3 + spread))
    return float(abs(apart) / (30_000 + spread))
