"""The maps of places as printed figures."""

from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.areas.polygons import ends_in_degrees
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.layout import (
    WIDTH,
    FigureLayout,
    Kind,
    dot,
    figure_style,
    stroke,
)
from ridesharing_core.render.figures.map_frame import Extent, FigureBackdrop, MapPanel
from ridesharing_core.render.places.maps import with_boundary
from ridesharing_core.render.places.thematic import (
    FAINT_OPACITY,
    FILL_OPACITY,
    MapClass,
    ThematicMap,
    Theme,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.trips import Trips

_POINTS_TO_A_PIXEL = 0.6
_OUTLIERS = 0.02


def map_figure(
    subject: Result | Trips,
    picture: ThematicMap,
    kind: Kind,
    miles: bool = False,
    remarks: str | None = None,
    whole: bool = False,
) -> bytes:
    """Draw a thematic map over its backdrop, and return the bytes of a `kind` file.

    With `remarks` it has a title and a caption, to stand outside a report. It frames the subject's
    trips or, with `whole`, also those that a service area leaves out.
    """
    trips = subject if isinstance(subject, Trips) else subject.trips
    title = ""
    words = [picture.note]
    if remarks is not None:
        title = picture.title
        words.append(remarks)
        if isinstance(subject, Result):
            words.append(captions.caption(subject, miles))
    ends = ends_in_degrees(unfiltered(trips) if whole else trips).reshape(-1, 2)
    with figure_style():
        layout = FigureLayout(title, captions.data_name(trips))
        backdrop = FigureBackdrop(subject, ends)
        numbered = backdrop.xy(np.reshape(picture.numbered, (-1, 2)))
        extent = _extent(backdrop.xy(ends), numbered)
        height = extent.height_for(WIDTH, 3.2, 6.5 if title else 4.4)
        panel = MapPanel(layout, backdrop, extent, (0, WIDTH, height), miles)
        layout.top += height + 0.05
        themes = with_boundary(picture, trips).themes
        for place, theme in enumerate(themes):
            _DRAW[theme.kind](panel, backdrop, theme, 2 + place)
            keys = [_key(theme, each) for each, _ in theme.drawn_classes() if each.label]
            layout.legend(keys, theme.heading)
        _numbers(panel, numbered, 2 + len(themes))
        layout.top += 0.04
        layout.paragraph(backdrop.credited(formats.join_sentences(words)))
        return layout.save(kind)


def _extent(ends: Floats, numbered: Floats) -> Extent:
    """Return a frame that holds every numbered place, and all trips but the very farthest."""
    core = Extent.around(ends, 0.05, _OUTLIERS if len(ends) > 1 / _OUTLIERS else 0)
    corners = [core.centre - core.size / 2, core.centre + core.size / 2]
    return Extent.around(np.vstack([*corners, numbered]), 0.06)


def _numbers(panel: MapPanel, points: Floats, level: int) -> None:
    """Draw a numbered badge at each point."""
    badge = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": palette.INK["light"], "lw": 0.5}
    for number, (x, y) in enumerate(points, 1):
        style: dict[str, Any] = {"size": 6, "ha": "center", "va": "center", "clip_on": True}
        panel.axes.text(x, y, str(number), bbox=badge, zorder=level, **style)


def _colour(each: MapClass) -> str:
    return each.colour if isinstance(each.colour, str) else each.colour["light"]


def _fill(each: MapClass) -> Any:
    return to_rgba(_colour(each), FAINT_OPACITY if each.faint else FILL_OPACITY)


def _key(theme: Theme, each: MapClass) -> Line2D:
    """Return the legend entry of one class."""
    if theme.kind == "lines":
        return stroke(each.label, _colour(each), max(each.size * _POINTS_TO_A_PIXEL, 0.8))
    if theme.kind == "dots" or each.dotted:
        key = dot(each.label, _colour(each))
        key.set_markersize(2 * each.size * _POINTS_TO_A_PIXEL + 1.5)
        return key
    # A key is opaque, so it takes the colour that the fill has over white.
    *colour, opacity = _fill(each)
    on_white = 1 - opacity * (1 - np.array(colour))
    return dot(each.label, to_hex(tuple(on_white)), "s")


def _in_frame(panel: MapPanel, backdrop: FigureBackdrop, shapes: Any) -> Any:
    """Return the shapes in metres, cut to the frame, and no finer than a printer shows."""
    margin = panel.metres_per_inch / 10
    placed = shapely.transform(shapes, backdrop.xy)
    seen = shapely.clip_by_rect(placed, *(panel.low - margin), *(panel.high + margin))
    return shapely.simplify(seen, panel.metres_per_inch / 600)


def _path(lines: Any) -> Path:
    """Return Shapely lines as one Matplotlib path."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    return Path(points, np.where(np.diff(line, prepend=-1), Path.MOVETO, Path.LINETO))


def _areas(panel: MapPanel, backdrop: FigureBackdrop, theme: Theme, level: int) -> None:
    """Fill a theme's areas, the largest first, and dot those whose class is dotted."""
    order = theme.largest_first()
    shapes = _in_frame(panel, backdrop, theme.shapes[order])
    seen = shapely.area(shapes) > 0
    paths = [
        _path(shapely.get_rings(shapely.get_parts(shape)))
        for shape in shapely.orient_polygons(shapes[seen])
    ]
    fills = [_fill(theme.classes[at]) for at in theme.index[order[seen]]]
    style: dict[str, Any] = {
        "edgecolors": palette.AREA_EDGE["light"],
        "linewidths": 0.25,
        "zorder": level,
    }
    panel.axes.add_collection(PathCollection(paths, facecolors=fills, **style), autolim=False)
    for each, members in theme.drawn_classes():
        if each.dotted:
            middles = shapely.get_coordinates(shapely.point_on_surface(theme.shapes[members]))
            panel.dots(backdrop.xy(middles), _colour(each), 1.6, zorder=level + 0.5)


def _lines(panel: MapPanel, backdrop: FigureBackdrop, theme: Theme, level: int) -> None:
    for each, members in sorted(theme.drawn_classes(), key=lambda pair: pair[0].size):
        path = _path(shapely.get_parts(_in_frame(panel, backdrop, theme.shapes[members])))
        style: dict[str, Any] = {"ec": _colour(each), "lw": each.size * _POINTS_TO_A_PIXEL * 0.8}
        panel.axes.add_artist(PathPatch(path, fill=False, capstyle="round", zorder=level, **style))


def _dots(panel: MapPanel, backdrop: FigureBackdrop, theme: Theme, level: int) -> None:
    for each, members in sorted(theme.drawn_classes(), key=lambda pair: -pair[0].size):
        points = backdrop.xy(shapely.get_coordinates(theme.shapes[members]))
        edge: dict[str, Any] = {"mec": "white", "mew": 0.25 if each.size > 2 else 0.0}
        panel.dots(
            points, _colour(each), 1.6 * each.size * _POINTS_TO_A_PIXEL, zorder=level, **edge
        )


_DRAW = {"areas": _areas, "lines": _lines, "dots": _dots}
