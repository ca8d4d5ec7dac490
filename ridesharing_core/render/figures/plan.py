"""A whole plan as a map: every walk where there are few, rides and main flows where many."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.cluster.vq import kmeans2, vq

from ridesharing_core.plan.paths import drive_paths, walk_paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.layout import (
    INK,
    MUTED,
    WIDTH,
    FigureLayout,
    Kind,
    dot,
    figure_style,
    stroke,
)
from ridesharing_core.render.figures.map_frame import Extent, FigureBackdrop, MapPanel, trip_ends
from ridesharing_core.render.itinerary import stop_ends
from ridesharing_core.render.map.bundles import bundled
from ridesharing_core.support.arrays import Floats, Ints

MAX_DETAILED_RIDERS = 400
MAX_RIDES_DRAWN = 6000
HALF_WIDTH = (WIDTH - 0.12) / 2
_MAX_ROUTED_RIDES = 40
_MAX_UNBUNDLED_RIDES = 400
_MAX_POINTS_UNTRIMMED = 100
_POINTS_CLUSTERED = 5000
_DISTRICTS = 14
_MAX_FLOWS = 30
_MIN_FLOW = 3
_WIDEST_FLOW = 4.5
_TALLEST_IN_A_REPORT = 3.8
"""The inches that a report's first page has left under the assumptions."""


def plan_figure(plan: Plan, kind: Kind, miles: bool = False, titled: bool = True) -> bytes:
    """Return the map of a whole plan, as the bytes of a `kind` file.

    With `miles`, the scale is in miles or feet. Without `titled` it has no title or caption, as in
    a report.
    """
    with figure_style():
        layout = FigureLayout(headline(plan) if titled else "", captions.data_name(plan.trips))
        ends = trip_ends(plan)
        backdrop = FigureBackdrop(plan, ends)
        extent = plan_extent(backdrop.xy(ends))
        draw = _every_walk if len(plan.trips) <= MAX_DETAILED_RIDERS else _rides_and_flows
        tallest = math.inf if titled else _TALLEST_IN_A_REPORT
        remarks = draw(layout, plan, backdrop, extent, miles, tallest)
        unmade = _rides_without_a_vehicle(plan)
        if unmade:
            remarks.append(f"It also draws the {formats.count(unmade, 'ride')} with no vehicle.")
        layout.top += 0.04
        if titled:
            remarks.insert(0, captions.caption(plan, miles))
        layout.paragraph(backdrop.credited(" ".join(remarks)))
        return layout.save(kind)


def headline(plan: Plan) -> str:
    """Return a phrase such as `2,000 riders in 703 rides`."""
    riders = formats.count(len(plan.trips), "rider")
    words = f"{riders} in {formats.count(len(plan.solution.rides), 'ride')}"
    unmade = _rides_without_a_vehicle(plan)
    if unmade:
        words += f", {formats.count(unmade)} of them without a vehicle"
    return words


def _rides_without_a_vehicle(plan: Plan) -> int:
    if plan.parameters.fleet_size is None:
        return 0
    return len(plan.solution.rides) - int(plan.tables.calls["ride"].nunique())


def plan_extent(points: Floats) -> Extent:
    """Return the frame around trip ends in metres, shape (points, 2).

    A few far trips, to an airport say, must not shrink the city to a speck.
    """
    if len(points) > _MAX_POINTS_UNTRIMMED:
        return Extent.around(points, spare=0.24, outliers=0.05)
    return Extent.around(points, spare=0.14)


def size_colour(size: int) -> str:
    """Return the colour of a ride of `size` riders."""
    return palette.BY_RIDERS["light"][min(size, palette.MAX_COLOURED_RIDERS)]


def size_legend(layout: FigureLayout, largest: int, more: list[Line2D] | None = None) -> None:
    """Add the key to the colours of rides of up to `largest` riders, and any `more` entries."""
    full = palette.MAX_COLOURED_RIDERS
    labels = {1: "1 (alone)", full: f"{full} or more"}
    sizes = range(1, min(largest, full) + 1)
    entries = [stroke(labels.get(size, str(size)), size_colour(size)) for size in sizes]
    layout.legend([*entries, *(more or [])], "Riders in the ride")


def largest_ride(plan: Plan) -> int:
    """Return the most riders in one ride."""
    return int(plan.solution.rides.sizes.max(initial=0))


@dataclass(frozen=True)
class Stops:
    """Each ride's stops in the backdrop's metres, shape (rides, stops, 2), and its riders."""

    places: Floats
    kinds: Ints
    """Whether riders board or alight at each stop, as from `stop_ends`."""
    sizes: Ints

    @classmethod
    def of(cls, plan: Plan, backdrop: FigureBackdrop) -> "Stops":
        rides = plan.solution.rides
        places = backdrop.xy(plan.trips.to_lonlat(rides.stops.reshape(-1, 2)))
        return cls(places.reshape(rides.stops.shape), stop_ends(rides), rides.sizes)

    @property
    def ends(self) -> Floats:
        """Each ride's first and last stop, shape (rides, 2, 2)."""
        return self.places[:, [0, -1]]

    def at(self, end: int, fewest_riders: int = 1) -> Floats:
        """Return every pick-up (`end` 0) or drop-off (1) of rides with at least `fewest_riders`."""
        chosen: Floats = self.places[(self.kinds == end) & (self.sizes >= fewest_riders)[:, None]]
        return chosen

    def sample(self, one_in: int) -> "Stops":
        """Return one ride in `one_in`, picked at random but the same every time."""
        rides = np.random.default_rng(0).permutation(len(self.sizes))[::one_in]
        return Stops(self.places[rides], self.kinds[rides], self.sizes[rides])


def thinning(rides: int) -> int:
    """Return n such that drawing one ride in n keeps within `MAX_RIDES_DRAWN`."""
    return max(1, math.ceil(rides / MAX_RIDES_DRAWN))


def remark_on_thinning(one_in: int) -> list[str]:
    if one_in > 1:
        return [f"One ride in {one_in:,} is drawn, picked at random."]
    return []


def draw_rides(panel: MapPanel, stops: Stops, largest: int, crowd: int) -> None:
    """Draw rides, coloured by their riders out of `largest`.

    `crowd` is the number of rides that sets the style: the more, the finer and fainter, and bundled
    where they are many.
    """
    colours = np.array([size_colour(size) for size in range(1, largest + 1)])
    width = float(np.clip(14 / max(crowd, 1) ** 0.5, 0.22, 1.8))
    opacity = float(np.clip(11 / max(crowd, 1) ** 0.5, 0.14, 0.9))
    lines = stops.places
    if crowd > _MAX_UNBUNDLED_RIDES and len(lines):
        lines = bundled(lines[:, 0], lines[:, -1])
    panel.lines(list(lines), colours[stops.sizes - 1], width, alpha=opacity, zorder=2)


def remark_on_lines(crowd: int) -> str:
    if crowd > _MAX_UNBUNDLED_RIDES:
        return "Rides that run side by side are drawn in bundles, which are not their routes."
    return "Rides are drawn straight from stop to stop."


def remarks_on_rides(panel: MapPanel, stops: Stops, one_in: int) -> list[str]:
    beyond = int((~panel.holds(stops.places).all(axis=1)).sum())
    remarks = remark_on_thinning(one_in)
    if beyond > 0:
        remarks.append(f"Rides that reach beyond the frame: {beyond:,}.")
    return remarks


def _every_walk(
    layout: FigureLayout,
    plan: Plan,
    backdrop: FigureBackdrop,
    extent: Extent,
    miles: bool,
    tallest: float,
) -> list[str]:
    """Draw one map of every ride and walk, and return the remarks for its caption."""
    height = extent.height_for(WIDTH, 3.2, min(6.0 if len(plan.trips) > 30 else 4.2, tallest))
    panel = MapPanel(layout, backdrop, extent, (0, WIDTH, height), miles)
    stops = Stops.of(plan, backdrop)
    largest = largest_ride(plan)
    remarks = []
    if backdrop.streets is not None and len(stops.sizes) <= _MAX_ROUTED_RIDES:
        colours = [size_colour(size) for size in stops.sizes]
        panel.lines(backdrop.lines(drive_paths(plan)), colours, 1.6, zorder=2, joinstyle="round")
    else:
        crowd = min(2 * len(stops.sizes), _MAX_UNBUNDLED_RIDES)
        draw_rides(panel, stops, largest, crowd)
        if backdrop.streets is not None:
            remarks.append(remark_on_lines(crowd))
    scale = float(np.clip(8 / max(len(plan.trips), 1) ** 0.5, 0.5, 1.1))
    panel.lines(backdrop.lines(walk_paths(plan)), INK, 0.9 * scale, linestyle=(0, (2, 1)), zorder=3)
    ends = backdrop.xy(trip_ends(plan)).reshape(-1, 2, 2)
    for end, colour in enumerate([palette.ORIGIN, palette.DESTINATION]):
        panel.dots(ends[:, end], colour, 4.5 * scale, mfc="white", mew=1.2 * scale)
        panel.dots(stops.at(end, 2), colour, 6 * scale, "s", zorder=5)
    layout.top += height + 0.05
    size_legend(layout, largest)
    keys = [dot("Origin", palette.ORIGIN, hollow=True)]
    if plan.solution.walk.any():
        keys.append(stroke("Walk", INK, 1.1, dashed=True))
    keys += [
        dot("Pick-up", palette.ORIGIN, "s"),
        dot("Drop-off", palette.DESTINATION, "s"),
        dot("Destination", palette.DESTINATION, hollow=True),
    ]
    layout.legend(keys)
    return [*remarks, *remarks_on_rides(panel, stops, 1)]


def _rides_and_flows(
    layout: FigureLayout,
    plan: Plan,
    backdrop: FigureBackdrop,
    extent: Extent,
    miles: bool,
    tallest: float,
) -> list[str]:
    """Draw a map of rides beside one of stops and flows, and return the remarks for the caption."""
    layout.label(0, "Rides, from first stop to last", weight="bold")
    layout.label(WIDTH - HALF_WIDTH, "Where rides stop, and their main flows", weight="bold")
    layout.top += 0.19
    height = extent.height_for(HALF_WIDTH, 2.8, min(4.5, tallest))
    left = MapPanel(layout, backdrop, extent, (0, HALF_WIDTH, height), miles)
    right = MapPanel(layout, backdrop, extent, (WIDTH - HALF_WIDTH, HALF_WIDTH, height), miles)
    stops = Stops.of(plan, backdrop)
    largest = largest_ride(plan)
    one_in = thinning(len(stops.sizes))
    drawn = stops.sample(one_in)
    draw_rides(left, drawn, largest, len(drawn.sizes))
    size = float(np.clip(90 / max(len(drawn.sizes), 1) ** 0.5, 1.4, 3))
    for end, colour in enumerate([palette.ORIGIN, palette.DESTINATION]):
        right.dots(drawn.at(end), colour, size, alpha=0.4, zorder=2)
    flows = _draw_flows(right, stops.ends[right.holds(stops.ends).all(axis=1)])

    layout.top += height + 0.05
    size_legend(layout, largest)
    keys = [dot("Pick-up", palette.ORIGIN), dot("Drop-off", palette.DESTINATION)]
    remarks = [remark_on_lines(len(drawn.sizes)), *remarks_on_rides(left, stops, one_in)]
    if len(flows):
        keys += [
            stroke(f"Flow of {formats.count(count, 'ride')}", MUTED, _flow_width(count, flows))
            for count in sorted({flows.min(), flows.max()})
        ]
        share = formats.percent(flows.sum() / len(stops.sizes))
        remarks.append(f"The arrows are the largest flows between districts: {share} of all rides.")
    layout.legend(keys)
    return remarks


def _flow_width(count: int, flows: Ints) -> float:
    return max(0.5, _WIDEST_FLOW * count / int(flows.max()))


def _draw_flows(panel: MapPanel, ends: Floats) -> Ints:
    """Draw arrows for the largest flows between districts, and return the rides in each.

    The districts are k-means clusters of the stops themselves.
    """
    points = ends.reshape(-1, 2)
    distinct = np.unique(points[:: max(1, len(points) // _POINTS_CLUSTERED)].round(), axis=0)
    if len(distinct) < 2:
        return np.empty(0, int)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres = kmeans2(distinct, min(_DISTRICTS, len(distinct)), 20, minit="++", rng=0)[0]
    pairs = vq(points, centres)[0].reshape(-1, 2)
    pairs, flows = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0, return_counts=True)
    largest = np.argsort(flows, kind="stable")[-_MAX_FLOWS:]
    largest = largest[flows[largest] >= _MIN_FLOW]
    for (start, end), count in zip(centres[pairs[largest]], flows[largest], strict=True):
        width = _flow_width(count, flows)
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle=f"simple,tail_width={width},head_width={width + 4},head_length={width + 4}",
            connectionstyle="arc3,rad=0.18",
            shrinkA=3,
            shrinkB=3,
        )
        arrow.set(facecolor=INK, edgecolor="white", linewidth=0.3, alpha=0.75, zorder=5)
        panel.axes.add_artist(arrow)
    drawn: Ints = flows[largest]
    return drawn
