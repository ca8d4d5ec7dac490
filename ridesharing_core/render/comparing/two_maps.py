"""Two plans side by side to one scale, as a picture."""

import numpy as np

from ridesharing_core.render import formats, palette
from ridesharing_core.render.comparing.scenarios import Pair
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures import plan as plan_figure
from ridesharing_core.render.figures.layout import (
    MUTED,
    WIDTH,
    FigureLayout,
    Kind,
    dot,
    figure_style,
    shortened,
)
from ridesharing_core.render.figures.map_frame import FigureBackdrop, MapPanel, trip_ends


def maps_figure(pair: Pair, kind: Kind) -> bytes:
    """Draw the baseline beside the other plan, and return the bytes of a `kind` file."""
    plans = [pair.before.plan, pair.after.plan]
    labels = pair.labels
    miles = pair.miles
    largest = max(map(plan_figure.largest_ride, plans))
    crowd = max(len(plan.solution.rides) for plan in plans)
    one_in = plan_figure.thinning(crowd)
    few = max(len(plan.trips) for plan in plans) <= plan_figure.MAX_DETAILED_RIDERS
    # Plans of the same riders share one frame; other trips may lie in another city.
    together = not pair.changes.empty
    ends = [trip_ends(plan) for plan in plans]
    if together:
        all_ends = np.vstack(ends)
        ends = [all_ends, all_ends]
    with figure_style():
        layout = FigureLayout(" against ".join(reversed(labels)), pair.who_gains()[0])
        backdrops = [FigureBackdrop(plan, points) for plan, points in zip(plans, ends, strict=True)]
        extents = [
            plan_figure.plan_extent(each.xy(points))
            for each, points in zip(backdrops, ends, strict=True)
        ]
        height = extents[0].height_for(plan_figure.HALF_WIDTH, 2.8, 4.0)
        lefts = [0, WIDTH - plan_figure.HALF_WIDTH]
        for left, label, plan in zip(lefts, labels, plans, strict=True):
            driven = formats.distance(1000 * plan.summary["vehicle_km"], miles)
            layout.label(
                left, shortened(label, plan_figure.HALF_WIDTH, 10, True), size=10, weight="bold"
            )
            layout.label(left, f"{plan_figure.headline(plan)}, {driven} driven", 0.17, color=MUTED)
        layout.top += 0.37
        remarks = []
        for side, plan in enumerate(plans):
            place = (lefts[side], plan_figure.HALF_WIDTH, height)
            panel = MapPanel(layout, backdrops[side], extents[side], place, miles)
            stops = plan_figure.Stops.of(plan, backdrops[side]).sample(one_in)
            plan_figure.draw_rides(panel, stops, largest, crowd // one_in)
            if few:
                for end, colour in enumerate([palette.ORIGIN, palette.DESTINATION]):
                    panel.dots(stops.at(end), colour, 5 if crowd < 30 else 2.5)
            settings = f"{captions.data_name(plan.trips)}, {captions.settings_line(plan, miles)}"
            remarks.append(f"{'Right' if side else 'Left'}: {settings}.")
        layout.top += height + 0.05
        ends_key = []
        if few:
            ends_key = [dot("Pick-up", palette.ORIGIN), dot("Drop-off", palette.DESTINATION)]
        plan_figure.size_legend(layout, largest, ends_key)
        remarks += [
            plan_figure.remark_on_lines(crowd // one_in),
            *plan_figure.remark_on_thinning(one_in),
            *(plan.space.remark(plan.parameters) for plan in plans),
            captions.assumptions_line(*plans),
            *plans[0].trips.notes,
            *plans[1].trips.notes,
        ]
        text = " ".join(dict.fromkeys(remarks))
        layout.paragraph(backdrops[1].credited(backdrops[0].credited(text)))
        return layout.save(kind)
