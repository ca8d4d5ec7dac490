"""A map of shapes in a few classes. One description serves the browser and the printed figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pydeck as pdk
import shapely

from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.render import formats, palette
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.deck_layers import Colour
from ridesharing_core.render.map.scene import Scene
from ridesharing_core.support.arrays import Floats, Ints

HIDDEN = -1
FILL_OPACITY = 0.85
FAINT_OPACITY = 0.16

_MAX_CORNERS_SENT = 120_000
_SLIVER_DEGREES = 5e-5
_MARKS = {"areas": "area", "lines": "line", "dots": "stop"}


@dataclass(frozen=True)
class MapClass:
    """One entry of a map's legend, and the style of the shapes in it."""

    label: str
    colour: Colour
    size: float = 1.0
    """A line's width or a dot's radius, in pixels."""
    faint: bool = False
    """For areas: barely filled."""
    dotted: bool = False
    """For areas: with a dot in the middle, so that colour alone need not tell them apart."""


@dataclass(frozen=True, eq=False)
class Theme:
    """One layer of a thematic map: shapes of one kind, each put in a class."""

    kind: Literal["areas", "lines", "dots"]
    heading: str
    shapes: Any
    """In longitude and latitude."""
    index: Ints
    """Each shape's class, or `HIDDEN`."""
    classes: Sequence[MapClass]
    tooltips: dict[str, Any] = field(default_factory=dict)
    """A table of `render.map.tooltips` with a row for each shape, if they have any."""

    def drawn_classes(self) -> list[tuple[MapClass, Ints]]:
        """Return each class that has shapes, with the indices of those shapes."""
        members = [np.flatnonzero(self.index == at) for at in range(len(self.classes))]
        return [pair for pair in zip(self.classes, members, strict=True) if len(pair[1])]

    def largest_first(self) -> Ints:
        """Return the order in which to fill areas, so that one inside another shows."""
        shown = np.flatnonzero(self.index != HIDDEN)
        return shown[np.argsort(-shapely.area(self.shapes[shown]), kind="stable")]


@dataclass(frozen=True, eq=False)
class ThematicMap:
    title: str
    themes: Sequence[Theme]
    """From the bottom up."""
    note: str = ""
    numbered: Sequence[Sequence[float]] = ()
    """The longitudes and latitudes of places that a list beside the map numbers from 1."""


def steps(ramp: dict[str, list[str]], count: int) -> list[Colour]:
    """Return `count` colours, spread over a ramp of the palette."""
    last = len(ramp["light"]) - 1
    places = np.linspace(0, last, count).round().astype(int) if count > 1 else [last // 2]
    return [{theme: ramp[theme][place] for theme in deck_layers.THEMES} for place in places]


def quantile_classes(
    values: Floats, count: int, decimals: int, write: Callable[[float], str]
) -> tuple[Ints, list[str]]:
    """Return each value's class, and the classes' names.

    There are up to `count` classes of about as many values each. Their limits are rounded to two
    figures and to `decimals`, and `write` turns them into text.
    """
    if not len(values):
        return np.empty(0, np.int64), []
    low = values.min()
    high = values.max()
    # Where most values are the least or the greatest, the classes are spent on the others.
    above = values[values > low]
    below = values[values < high]
    if 0 < len(above) < len(values) / 2:
        quantiles = np.quantile(above, np.arange(count - 1) / count)
    elif 0 < len(below) < len(values) / 2:
        quantiles = np.append(np.quantile(below, np.arange(1, count - 1) / (count - 1)), high)
    else:
        quantiles = np.quantile(values, np.arange(1, count) / count)
    edges = np.unique([round(float(f"{edge:.2g}"), decimals) for edge in quantiles])
    return classes_between(values, edges[(edges > low) & (edges <= high)].tolist(), write)


def count_classes(counts: Floats, most: int) -> tuple[Ints, list[str]]:
    """Return each count's class, and up to `most` names such as `0`, `1 to 2` and `3 to 9`."""
    if not len(counts):
        return np.empty(0, np.int64), []
    parts = np.arange(1, most) / most
    edges = np.unique(np.quantile(counts, parts, method="higher"))
    # Where many counts are equal, the classes are spent on the different ones.
    if len(edges[edges > counts.min()]) < len(parts):
        distinct = np.unique(counts)
        edges = np.unique(np.quantile(distinct, parts, method="higher"))
        edges[0] = distinct[:2].max()
    index = np.unique(np.digitize(counts, edges), return_inverse=True)[1]
    names = []
    for number in range(index.max() + 1):
        members = counts[index == number]
        ends = dict.fromkeys(map(formats.count, (members.min(), members.max())))
        names.append(" to ".join(ends))
    return index, names


def classes_between(
    values: Floats, edges: Sequence[float], write: Callable[[float], str]
) -> tuple[Ints, list[str]]:
    """Return each value's class, and the classes' names. A value at an edge goes above it."""
    if not edges:
        ends = dict.fromkeys([write(values.min()), write(values.max())])
        return np.zeros(len(values), np.int64), [" to ".join(ends)]
    between = [f"{write(low)} to {write(high)}" for low, high in pairwise(edges)]
    top = write(edges[-1])
    if values.max(initial=-np.inf) != edges[-1]:
        top += " or more"
    names = [f"under {write(edges[0])}", *between, top]
    return np.digitize(values, edges), names


def change_classes(
    changes: Floats, decimals: int, write: Callable[[float], str]
) -> tuple[Ints, list[str]]:
    """Return each change's class, and five names from the greatest fall to the greatest rise."""
    sizes = np.abs(changes[changes != 0])
    least = 10.0**-decimals
    limits = np.quantile(sizes, [0.15, 0.6]) if len(sizes) else (0, 0)
    small, large = (round(float(f"{size:.1g}"), decimals) for size in limits)
    small = max(small, least)
    large = max(large, 2 * small)
    names = [
        f"{write(-large)} or lower",
        f"{write(-large)} to {write(-small)}",
        f"within {write(small).replace('+', '±')}",
        f"{write(small)} to {write(large)}",
        f"{write(large)} or higher",
    ]
    # Class 2 is the middle one, of next to no change.
    return 2 + np.sign(changes).astype(int) * np.digitize(np.abs(changes), [small, large]), names


def boundary_theme(area: ServiceArea) -> Theme:
    """Return a service area's outline, without the slivers between simplified polygons."""
    rings, polygon = shapely.get_rings(shapely.get_parts(area.shape), return_index=True)
    is_wide = shapely.area(shapely.polygons(rings)) > _SLIVER_DEGREES * shapely.length(rings)
    # Each polygon's first ring is its outside, which is always drawn.
    rings = rings[is_wide | (np.diff(polygon, prepend=-1) > 0)]
    outline = [MapClass("Service area", palette.INK, 1.6)]
    return Theme("lines", "", rings, np.zeros(len(rings), int), outline)


def pieces_of(lines: Any) -> tuple[Floats, Floats, Ints]:
    """Return the start and end of every straight piece of some lines, and the index of its line."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    firsts = np.flatnonzero(np.diff(part) == 0)
    return points[firsts], points[firsts + 1], owner[part[firsts]]


def thematic_scene(picture: ThematicMap) -> Scene:
    """Return the map as deck.gl layers, legend and tooltips, for the dashboard's map component."""
    drawn = []
    legend = []
    tables = {}
    for place, theme in enumerate(picture.themes):
        drawn += theme_layers(theme, f"theme{place}")
        legend += theme_legend(theme)
        tables[f"theme{place}"] = theme.tooltips
    return Scene(drawn, legend, tables, picture.note)


def theme_legend(theme: Theme) -> list[dict[str, Any]]:
    """Return the theme's heading, and an entry for each labelled class that has shapes."""
    legend = []
    if theme.heading:
        legend.append(deck_layers.legend_entry(theme.heading, "", palette.INK))
    for each, _ in theme.drawn_classes():
        if each.label:
            entry = deck_layers.legend_entry(each.label, _MARKS[theme.kind], each.colour)
            legend.append(entry | {"size": each.size, "faint": each.faint, "dotted": each.dotted})
    return legend


def theme_layers(theme: Theme, name: str) -> list[pdk.Layer]:
    """Return a theme's deck.gl layers, lowest first. `name` is that of its tooltip table."""

    def about(owners: Ints) -> dict[str, Any]:
        return {"describes": name, "owners": owners} if theme.tooltips else {}

    drawn = _area_layers(theme, name, about) if theme.kind == "areas" else []
    # The thickest lines go on top, and the largest dots underneath.
    for each, members in sorted(
        theme.drawn_classes(), key=lambda pair: pair[0].size * (1 if theme.kind == "lines" else -1)
    ):
        # deck.gl keeps a layer's shaders for as long as its name lasts, so kinds may not share one.
        shapes = theme.shapes[members]
        layer = f"{name}-{theme.kind}-{len(drawn)}"
        if theme.kind == "lines":
            starts, ends, line = pieces_of(shapes)
            more = about(members[line])
            drawn.append(deck_layers.lines(layer, starts, ends, each.colour, each.size, **more))
        elif theme.kind == "dots":
            places = shapely.get_coordinates(shapes)
            edge = palette.PAPER if each.size > 2 else None
            drawn.append(
                deck_layers.dots(layer, places, each.colour, each.size, edge, **about(members))
            )
        elif each.dotted:
            middles = shapely.get_coordinates(shapely.point_on_surface(shapes))
            drawn.append(deck_layers.dots(layer, middles, each.colour, 1.3))
    return drawn


def _area_layers(
    theme: Theme, name: str, about: Callable[[Ints], dict[str, Any]]
) -> list[pdk.Layer]:
    """Return the fills and the edges of areas, simplified until they are small enough to send."""
    order = theme.largest_first()
    shapes = theme.shapes[order]
    tolerance = 1e-5
    while shapely.get_num_coordinates(shapes).sum() > _MAX_CORNERS_SENT and tolerance < 2e-3:
        shapes = shapely.simplify(shapes, tolerance)
        tolerance = 3 * tolerance
    polygons, shape = shapely.get_parts(shapes, return_index=True)
    fills = [
        deck_layers.themed(each.colour, FAINT_OPACITY if each.faint else FILL_OPACITY)
        for each in theme.classes
    ]
    owners = order[shape]
    starts, ends, _ = pieces_of(shapely.boundary(polygons))
    return [
        deck_layers.shaded_areas(name, polygons, theme.index[owners], fills, **about(owners)),
        deck_layers.lines(f"{name}-edges", starts, ends, palette.AREA_EDGE, 0.7),
    ]
