"""One ride: its stops and walks, each rider's times, and the fares under each rule."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np

from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.paths import drive_paths, walk_paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.fare_bars import bars_chart, ride_bars, rules_to_compare
from ridesharing_core.render.charts.timeline import timeline_chart
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.layout import (
    INK,
    MUTED,
    TEXT_SIZE,
    WIDTH,
    FigureLayout,
    Kind,
    dot,
    figure_style,
    shortened,
    stroke,
)
from ridesharing_core.render.figures.map_frame import (
    Extent,
    FigureBackdrop,
    MapPanel,
    label_points,
    trip_ends,
)
from ridesharing_core.render.itinerary import Stop, stops_of, timeline
from ridesharing_core.support.arrays import Ints

_GAP = 0.1
_END_WIDTH = 2.6
_MAP_HEIGHT = 1.7
_BARS_HEIGHT_PIXELS = 175
_BARS_AXIS_WIDTH = 0.6


def ride_figure(
    plan: Plan,
    ride: int,
    kind: Kind,
    rule: str = DEFAULT_RULE,
    miles: bool = False,
    titled: bool = True,
    rules: Sequence[str] | None = None,
) -> bytes:
    """Draw one ride as maps, a timeline and fares, and return the bytes of a `kind` file.

    Parameters
    ----------
    plan
        The plan that holds the ride.
    ride
        Its index, from 0.
    kind
        The file format.
    rule
        The fare rule in force.
    miles
        Whether distances are in miles and feet.
    titled
        Whether to add a title and a caption. A report has its own.
    rules
        The rules drawn beside `rule`; by default, two that suit the service.
    """
    seats = plan.solution.rides.members[ride]
    riders = seats[seats != EMPTY]
    with figure_style():
        title = f"Ride {ride + 1}: who goes where and when, and who pays what" if titled else ""
        layout = FigureLayout(title, describe_ride(plan, ride, miles))
        backdrop = _maps(layout, plan, ride, riders, miles)
        layout.top += 0.08
        _timeline(layout, plan, riders)
        layout.top += 0.08
        _fare_bars(layout, plan, riders, rules_to_compare(plan, rule, rules))
        if titled:
            layout.top += 0.05
            layout.paragraph(backdrop.credited(captions.caption(plan, miles)))
        return layout.save(kind)


def describe_ride(plan: Plan, ride: int, miles: bool) -> str:
    """Return one sentence with the riders, length and fare of the ride of this index."""
    rides = plan.solution.rides
    size = int(rides.sizes[ride])
    drive = float(rides.drive[ride])
    who = "One rider goes alone for" if size == 1 else f"{size} riders share a ride of"
    fare = formats.money(plan.money(drive), plan.parameters.currency)
    stops = ""
    if rides.stop_counts[ride] > 2:
        stops = f" with {rides.stop_counts[ride]} stops"
    return f"{who} {formats.distance(drive, miles)}{stops}, at a fare of {fare}."


def _maps(layout: FigureLayout, plan: Plan, ride: int, riders: Ints, miles: bool) -> FigureBackdrop:
    """Draw the whole ride between close-ups of its two ends, and return their backdrop."""
    ends = trip_ends(plan).reshape(-1, 2, 2)[riders]
    backdrop = FigureBackdrop(plan, ends.reshape(-1, 2))
    stops = stops_of(plan, ride)
    route = backdrop.lines(drive_paths(plan, [ride]))[0]
    walks = walk_paths(plan, riders)
    lengths = plan.solution.rides.legs[ride, : len(riders)]
    walk_lines = backdrop.lines(walks)
    pickups = [stop for stop in stops if stop.end == 0]
    dropoffs = [stop for stop in stops if stop.end == 1]
    by_end = [pickups, dropoffs]
    lefts = [0, WIDTH - _END_WIDTH]
    middle = _END_WIDTH + _GAP
    middle_width = WIDTH - 2 * (_END_WIDTH + _GAP)

    layout.label(middle, "The ride", weight="bold")
    for left, (first, *others) in zip(lefts, by_end, strict=True):
        if others:
            heading = f"{first.role}s"
        elif first.name:
            heading = f"{first.role}: {first.name}"
        else:
            heading = first.role
        layout.label(left, shortened(heading, _END_WIDTH, bold=True), weight="bold")
    layout.top += 0.19
    whole = MapPanel(
        layout, backdrop, Extent.around(route, 0.3), (middle, middle_width, _MAP_HEIGHT), miles
    )
    whole.lines([route], palette.ACCENT, 2, zorder=2, joinstyle="round")

    doors = [backdrop.xy(ends[:, end]) for end in (0, 1)]
    legs = [[walk_lines[i] for i in np.flatnonzero(walks.leg == end)] for end in (0, 1)]
    kerbs = [backdrop.xy(np.array([stop.lonlat for stop in some])) for some in by_end]
    extents = [Extent.around(np.vstack([doors[e], kerbs[e], *legs[e]]), 0.24) for e in (0, 1)]
    # One scale at both ends, so that walks compare by eye.
    size = np.maximum(extents[0].size, extents[1].size)
    for end, colour in enumerate([palette.ORIGIN, palette.DESTINATION]):
        place = (lefts[end], _END_WIDTH, _MAP_HEIGHT)
        panel = MapPanel(
            layout, backdrop, Extent(extents[end].centre, size), place, miles, named=False
        )
        panel.lines([route], palette.ACCENT, 2, zorder=2, joinstyle="round")
        panel.lines(legs[end], INK, 1.1, linestyle=(0, (2, 1)), zorder=3)
        panel.dots(kerbs[end], colour, 8, "s", mec="white", mew=0.8)
        whole.dots(kerbs[end], colour, 6, "s", mec="white", mew=0.8)
        panel.dots(doors[end][lengths[:, end] > 0], colour, 5, mfc="white", mew=1.3, zorder=5)
        medians = [stop.median for stop in by_end[end] if stop.moved]
        if medians:
            panel.dots(backdrop.xy(np.array(medians)), MUTED, 5, "x", mew=1.1, zorder=6)
        # A ride of two stops labels every rider. One of more labels its stops, and those who walk.
        walkers = np.flatnonzero((lengths[:, end] > 0) | (len(stops) == 2))
        texts = [
            f"{ascii_uppercase[i]}: {formats.distance(lengths[i, end], miles)}" for i in walkers
        ]
        points = doors[end][walkers]
        if len(stops) > 2:
            texts = [*(f"{stop.number} ({stop.letters})" for stop in by_end[end]), *texts]
            points = np.vstack([kerbs[end], points])
        panel.write_names(backdrop, label_points(panel, points, texts, [route, *legs[end]]))

    layout.top += _MAP_HEIGHT + 0.05
    _map_key(layout, stops, bool(lengths.any()), miles)
    return backdrop


def _map_key(layout: FigureLayout, stops: Sequence[Stop], has_walks: bool, miles: bool) -> None:
    """Add the maps' legend and, for a ride with several stops, who boards and alights where."""
    keys = [
        dot("Pick-up", palette.ORIGIN, "s"),
        stroke("Ride", palette.ACCENT),
        dot("Drop-off", palette.DESTINATION, "s"),
    ]
    if has_walks:
        keys = [
            dot("Origin", palette.ORIGIN, hollow=True),
            stroke("Walk", INK, 1.1, dashed=True),
            *keys,
            dot("Destination", palette.DESTINATION, hollow=True),
        ]
    layout.legend(keys)

    moved = max(stop.moved for stop in stops)
    if moved:
        text = (
            f"Straight-line meeting point, at most {formats.distance(moved, miles)} from its stop"
        )
        layout.legend([dot(text, MUTED, "x")])
    if len(stops) > 2:
        calls = [_call_phrase(stop) for stop in stops]
        layout.paragraph(f"Stop {'; '.join(calls)}.", 8)


def _call_phrase(stop: Stop) -> str:
    """Return a phrase such as `2 picks up A, B at Broadway`."""
    verb = "picks up" if stop.end == 0 else "sets down"
    phrase = f"{stop.number} {verb} {', '.join(stop.letters)}"
    if stop.name:
        phrase += f" at {stop.name:.60}"
    return phrase


def _timeline(layout: FigureLayout, plan: Plan, riders: Ints) -> None:
    layout.paragraph("Each rider's time and delay, against their trip alone", TEXT_SIZE, INK, True)
    layout.chart((timeline_chart(len(riders)), timeline(plan, riders)))


def _fare_bars(layout: FigureLayout, plan: Plan, riders: Ints, rules: Sequence[str]) -> None:
    """Add the chart of what each rider pays under each rule."""
    layout.paragraph(
        "What each rider pays under each rule, against going alone", TEXT_SIZE, INK, True
    )
    spec = bars_chart(
        rules,
        plan.parameters.currency,
        _BARS_HEIGHT_PIXELS,
        counts=False,
        legend=True,
        burden=captions.burden_name(plan),
        in_print=True,
    )
    rows = ride_bars(plan, riders, rules)
    # Vega takes Chinese for far wider than it is, so ids are cut to their room here.
    spec["encoding"]["x"]["axis"]["labelLimit"] = 0
    room = (WIDTH - _BARS_AXIS_WIDTH) / len(riders)
    layout.chart((spec, rows.assign(who=[shortened(who, room) for who in rows["who"]])))
