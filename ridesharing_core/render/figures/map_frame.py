"""One framed map in a figure, with its backdrop, scale bar and north arrow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from pyproj import Proj

from ridesharing_core.geography.world import surroundings, town_near
from ridesharing_core.plan.paths import Backdrop, Paths, street_backdrop
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.figures.layout import INK, MUTED, FigureLayout, text_width
from ridesharing_core.render.map.street_names import street_labels
from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

_STREET_WIDTHS = (1.0, 0.55, 0.3)
_MAX_STREETS = 25_000
_FARTHEST_M = 2e7
_RIVERS_FROM_METRES_PER_INCH = 1500
"""At a larger scale, the rivers' rough courses would mislead."""
_METRES_A_PIXEL_AT_ZOOM_0 = 78_271
_PIXELS_PER_INCH = 200
_STREET_NAMES_FROM_ZOOM = 12.5
_NAME_GAP = 0.15


def trip_ends(subject: Result | Trips) -> Floats:
    """Return every origin and destination as longitude and latitude, shape (2 × riders, 2)."""
    trips = subject if isinstance(subject, Trips) else subject.trips
    ends: Floats = trips.table[LONLAT_COLUMNS].to_numpy(float).reshape(-1, 2)
    return ends


class FigureBackdrop:
    """The land, water, towns and streets under a result, and the projection of its figure.

    It is centred on `lonlat`, shape (points, 2), and measures metres east and true north of there.
    Bare trips have no streets.
    """

    def __init__(self, subject: Result | Trips, lonlat: Floats) -> None:
        middle = np.quantile(lonlat, 0.5, 0, method="lower") if len(lonlat) else np.zeros(2)
        self.lon = float(middle[0])
        self.lat = float(middle[1])
        self._project = Proj(proj="sterea", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")
        # All of its ends, so that every map of it has the same shore.
        around = surroundings(np.vstack([trip_ends(subject), lonlat]))
        self.land = shapely.transform(around.land, self.xy)
        self.rivers = shapely.transform(around.rivers, self.xy)
        self.known = shapely.transform(shapely.box(*around.box).segmentize(0.2), self.xy)
        self.places = around.places
        self._land_credit = around.credit
        self.streets: Backdrop | None = None
        self.street_labels = None
        if isinstance(subject, Result) and subject.network is not None:
            self.streets = street_backdrop(subject)
            self.street_labels = street_labels(subject.network)
        self.street_points = (
            self.xy(self.streets.paths.lonlat) if self.streets else np.empty((0, 2))
        )

    def xy(self, lonlat: Floats) -> Floats:
        """Project longitudes and latitudes, shape (points, 2), to metres."""
        metres = np.column_stack(self._project(lonlat[:, 0], lonlat[:, 1]))
        return np.asarray(np.clip(metres, -_FARTHEST_M, _FARTHEST_M))

    def lines(self, paths: Paths) -> list[Floats]:
        """Return each path as metres, shape (points, 2)."""
        return np.split(self.xy(paths.lonlat), paths.offsets[1:-1]) if len(paths) else []

    def credited(self, text: str) -> str:
        """Return the text, then whichever of the backdrop's sources it does not yet name."""
        north = "S" if self.lat < 0 else "N"
        east = "W" if self.lon < 0 else "E"
        town = town_near(np.array([self.lon, self.lat]))
        where = f"{abs(self.lat):.3f}° {north}, {abs(self.lon):.3f}° {east}"
        if town:
            where += f", near {town}"
        credits = [f"Around {where}.", f"{self._land_credit}."]
        if self.streets and self.streets.credit:
            credits.append(f"{self.streets.credit}.")
        return " ".join([text, *(credit for credit in credits if credit not in text)]).strip()


@dataclass(frozen=True)
class Extent:
    """The box that a map must show, in metres."""

    centre: Floats
    size: Floats

    @classmethod
    def around(cls, points: Floats, spare: float = 0.1, outliers: float = 0.0) -> "Extent":
        """Return the box around points.

        A share of `outliers` is left out on each side, and then a share `spare` is added.
        """
        if not len(points):
            return cls(np.zeros(2), np.full(2, 1000.0))
        low, high = np.quantile(points, [outliers, 1 - outliers], axis=0)
        return cls((low + high) / 2, np.maximum((high - low) * (1 + 2 * spare), 120.0))

    def height_for(self, width: float, low: float, high: float) -> float:
        """Return the height of a panel of this width that would fit it, within limits."""
        return float(np.clip(width * self.size[1] / self.size[0], low, high))


class MapPanel:
    """One map of a figure. Places are in the backdrop's metres, and widths in printer's points."""

    def __init__(
        self,
        layout: FigureLayout,
        backdrop: FigureBackdrop,
        extent: Extent,
        place: tuple[float, float, float],
        miles: bool,
        named: bool = True,
    ) -> None:
        """Draw the backdrop, the scale bar and the north arrow.

        `place` is the left edge, width and height, in inches. Without `named`, the names of towns
        and streets wait for `write_names`.
        """
        self.axes = layout.axes(*place)
        self.inches = np.array(place[1:])
        self.metres_per_inch = float((extent.size / self.inches).max())
        self.low: Floats = extent.centre - self.inches * self.metres_per_inch / 2
        self.high = 2 * extent.centre - self.low
        self.axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]))
        self.axes.set(xticks=[], yticks=[])
        self.covered: list[tuple[float, float, float, float]] = []
        """Boxes that labels should avoid: left, bottom, right and top in inches."""
        self._land(backdrop)
        self._streets(backdrop)
        self._scale_bar(miles)
        self._north_arrow()
        if named:
            self.write_names(backdrop, np.empty((0, 2)))

    def holds(self, points: Floats) -> Any:
        """Return whether each point lies inside the frame."""
        return ((points >= self.low) & (points <= self.high)).all(axis=-1)

    def to_inches(self, points: Floats) -> Floats:
        return (points - self.low) / self.metres_per_inch

    def to_metres(self, *inches: float) -> Floats:
        return np.asarray(self.low + np.array(inches) * self.metres_per_inch)

    def text(self, across: float, up: float, text: str, **style: Any) -> None:
        """Write text at a position given in inches from the bottom left corner."""
        x, y = self.to_metres(across, up)
        self.axes.text(x, y, text, **style)

    def lines(self, lines: Sequence[Floats], colour: Any, width: Any, **style: Any) -> None:
        drawn = LineCollection(lines, colors=colour, linewidths=width, **style)
        self.axes.add_collection(drawn, autolim=False)

    def dots(
        self, points: Floats, colour: str, size: float, marker: str = "o", **style: Any
    ) -> None:
        style = {"mfc": colour, "mec": colour, "mew": 0, "zorder": 4, **style}
        self.axes.plot(*points[self.holds(points)].T, ls="", marker=marker, ms=size, **style)

    def _land(self, backdrop: FigureBackdrop) -> None:
        """Draw the water, the land and, on a small-scale map, the rivers."""
        self.axes.set_facecolor(palette.UNKNOWN["light"])
        for shapes, colour in (([backdrop.known], palette.WATER), (backdrop.land, palette.LAND)):
            seen = shapely.clip_by_rect(shapes, *self.low, *self.high)
            plain = shapely.simplify(seen, self.metres_per_inch / 400)
            rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(plain)))
            if len(rings):
                paths = (Path(ring.coords, closed=True) for ring in rings)
                patch = PathPatch(Path.make_compound_path(*paths), fc=colour["light"], lw=0)
                self.axes.add_artist(patch).set_zorder(0)
        if self.metres_per_inch > _RIVERS_FROM_METRES_PER_INCH:
            rivers = shapely.get_parts(shapely.clip_by_rect(backdrop.rivers, *self.low, *self.high))
            lines = [shapely.get_coordinates(river) for river in rivers]
            self.lines(lines, palette.WATER["light"], 2, zorder=0.5)

    def write_names(self, backdrop: FigureBackdrop, avoid: Floats) -> None:
        """Name towns and then streets, each once, clear of the key and of `avoid` (inches)."""
        taken = np.vstack([avoid, *(np.linspace(box[:2], box[2:], 12) for box in self.covered)])

        def write(text: str, spots: Floats, angles: Any, size: float, **style: Any) -> bool:
            """Write a name at the first spot where it fits, and return whether there was one."""
            nonlocal taken
            text = printable(text, 40)
            along = np.linspace(-0.5, 0.5, len(text) + 1)[:, None] * text_width(text, size)
            for spot, angle in zip(self.to_inches(spots), angles, strict=True):
                line = spot + along * [math.cos(math.radians(angle)), math.sin(math.radians(angle))]
                fits = ((line > 0.07) & (line < self.inches - 0.07)).all()
                if fits and np.linalg.norm(line[:, None] - taken, axis=2).min() > _NAME_GAP:
                    taken = np.vstack([taken, line])
                    halo = [withStroke(linewidth=2.2, foreground="white", alpha=0.9)]
                    style |= {"ha": "center", "va": "center", "rotation_mode": "anchor"}
                    style |= {"path_effects": halo}
                    self.text(spot[0], spot[1], text, size=size, rotation=angle, **style)
                    return True
            return False

        # The zoom at which a web map on a screen would show as much.
        metres_a_pixel = self.metres_per_inch / _PIXELS_PER_INCH
        zoom = math.log2(_METRES_A_PIXEL_AT_ZOOM_0 * math.cos(math.radians(backdrop.lat)))
        zoom -= math.log2(metres_a_pixel)
        for name, lon, lat, from_zoom in backdrop.places:
            if zoom < from_zoom:
                continue
            spot = backdrop.xy(np.array([[lon, lat]]))
            if self.holds(spot)[0]:
                write(name, spot, [0], 7.5, color=INK, zorder=6)
        labels = backdrop.street_labels
        if labels is None or zoom < _STREET_NAMES_FROM_ZOOM:
            return
        spots = backdrop.xy(labels[["lon", "lat"]].to_numpy())
        labels = labels.assign(x=spots[:, 0], y=spots[:, 1])[self.holds(spots)]
        # Allow up to two street names a square inch, and try three times as many streets.
        room = round(self.inches.prod() * min(zoom - _STREET_NAMES_FROM_ZOOM, 2))
        for text, stretches in islice(labels.groupby("text", sort=False), 3 * room):
            some = stretches.iloc[:12]
            style = {"color": MUTED, "zorder": 2.5}
            if write(text, some[["x", "y"]].to_numpy(), some["angle"], 6, **style):
                room -= 1
            if not room:
                break

    def _streets(self, backdrop: FigureBackdrop) -> None:
        """Draw the streets in view, main roads first, until they would be too many."""
        if backdrop.streets is None or not len(backdrop.streets.paths):
            return
        points = backdrop.street_points
        offsets = backdrop.streets.paths.offsets
        # A street is in view if its bounding box meets the frame.
        low = np.minimum.reduceat(points, offsets[:-1])
        high = np.maximum.reduceat(points, offsets[:-1])
        seen = ((high >= self.low) & (low <= self.high)).all(axis=1)
        codes = np.full(len(points), Path.LINETO)
        codes[offsets[:-1]] = Path.MOVETO
        closeness = float(np.clip(1200 / self.metres_per_inch, 0.6, 5))
        drawn = 0
        for rank, width in enumerate(_STREET_WIDTHS):
            chosen = seen & (backdrop.streets.rank == rank)
            if drawn and drawn + chosen.sum() > _MAX_STREETS:
                break
            drawn += chosen.sum()
            taken = np.repeat(chosen, np.diff(offsets))
            style: dict[str, Any] = {"ec": palette.STREET["light"], "lw": width * closeness}
            outline = Path(points[taken], codes[taken])
            self.axes.add_artist(
                PathPatch(outline, fill=False, capstyle="round", zorder=1, **style)
            )

    def _scale_bar(self, miles: bool) -> None:
        """Draw a bar of a round length in the bottom left corner."""
        longest = min(0.9, self.inches[0] / 4) * self.metres_per_inch
        unit, metres = formats.long_unit(miles)
        if longest < metres / (2 if miles else 1):
            unit, metres = formats.short_unit(miles)
        power = 10 ** math.floor(math.log10(longest / metres))
        units = max(step * power for step in (1, 2, 5) if step * power <= longest / metres * 1.0001)
        length = units * metres / self.metres_per_inch
        label = f"{units:,g} {unit}"
        self._clear(0.04, 0.04, 0.2 + length + text_width(label, 7.5), 0.2)
        corners = [(0.09, 0.15), (0.09, 0.1), (0.09 + length, 0.1), (0.09 + length, 0.15)]
        self.lines([np.array([self.to_metres(*each) for each in corners])], INK, 0.9, zorder=9)
        self.text(0.15 + length, 0.09, label, size=7.5, zorder=9)

    def _north_arrow(self) -> None:
        x, y = self.inches - 0.13
        self._clear(x - 0.08, y - 0.24, x + 0.08, y + 0.08)
        corners = [(x, y + 0.05), (x + 0.05, y - 0.1), (x, y - 0.065), (x - 0.05, y - 0.1)]
        arrow = np.array([self.to_metres(*each) for each in corners])
        self.axes.fill(*arrow.T, color=INK, lw=0, zorder=9)
        self.text(x, y - 0.21, "N", size=7.5, ha="center", zorder=9)

    def _clear(self, left: float, bottom: float, right: float, top: float) -> None:
        """Fade the map inside a box, given in inches, and keep labels out of it."""
        self.covered.append((left, bottom, right, top))
        x, y = self.to_metres(left, bottom)
        scale = self.metres_per_inch
        box = Rectangle((x, y), (right - left) * scale, (top - bottom) * scale)
        box.set(facecolor="white", alpha=0.8, linewidth=0, zorder=8)
        self.axes.add_artist(box)


# The labels of `label_points`. The size is in points, and the lengths are in inches.
_SIZE = 8.0
_HALF_HEIGHT = 0.075
_CLEARANCE = 0.055
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS = np.array([0.07, 0.18, 0.32, 0.5, 0.75])


def label_points(
    panel: MapPanel, points: Floats, texts: Sequence[str], lines: Sequence[Floats] = ()
) -> Floats:
    """Label each point at the nearest free place, off `lines` if possible, with a leader if far.

    Return spots, in inches, that cover the labels, points and lines.
    """
    anchors = panel.to_inches(points)
    taken = [*panel.covered, *np.hstack([anchors - _CLEARANCE, anchors + _CLEARANCE])]
    traced = np.vstack([np.empty((0, 2)), *(_traced(panel.to_inches(line)) for line in lines)])
    for anchor, text in zip(anchors, texts, strict=True):
        half = np.array([text_width(text, _SIZE) / 2 + 0.03, _HALF_HEIGHT])
        # The candidate positions lie in rings around the point.
        gaps = np.repeat(_GAPS, len(_DIRECTIONS))
        directions = np.tile(_DIRECTIONS, (len(_GAPS), 1))
        to_edge = 1 / (np.abs(directions) / half).max(axis=1)
        centres = anchor + directions * (gaps + to_edge)[:, None]
        low = centres - half
        high = centres + half
        boxes = np.array(taken)
        shared = np.minimum(high[:, None], boxes[:, 2:]) - np.maximum(low[:, None], boxes[:, :2])
        overlaps = (shared > 0).all(axis=2).sum(axis=1)
        outside = ((low < 0.02) | (high > panel.inches - 0.02)).any(axis=1)
        on_lines = (np.abs(traced - centres[:, None]) < half).all(axis=2).any(axis=1)
        # Leaving the frame is worst, then covering a label, then covering a line or lying far off.
        best = int(np.argmin(100 * outside + 10 * overlaps + 0.3 * on_lines + gaps))
        taken.append((*low[best], *high[best]))
        centre = panel.to_metres(*centres[best])
        if gaps[best] > _GAPS[0]:
            panel.lines([np.array([panel.to_metres(*anchor), centre])], MUTED, 0.4, zorder=3)
        box = {"boxstyle": "round,pad=0.18", "fc": "white", "ec": "none", "alpha": 0.92}
        across, up = centres[best]
        panel.text(across, up, text, size=_SIZE, ha="center", va="center", bbox=box, zorder=7)
    return np.vstack([traced, *(np.linspace(each[:2], each[2:], 6) for each in taken)])


def _traced(line: Floats) -> Floats:
    """Return close-set points along the first few inches at each end of a line."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    steps = np.arange(0, min(along[-1], 4), 0.04)
    steps = np.append(steps, along[-1] - steps)
    return np.column_stack([np.interp(steps, along, axis) for axis in line.T])
