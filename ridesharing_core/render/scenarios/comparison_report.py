"""The report on a comparison, and its maps side by side to one scale."""

from dataclasses import replace
from functools import partial

import numpy as np

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.cover import Cover
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.histogram import FEWEST_RIDERS
from ridesharing_core.render.figures import captions, plan_figure
from ridesharing_core.render.figures.figure_layout import (
    MUTED,
    WIDTH,
    FigureLayout,
    Kind,
    dot,
    figure_style,
    shortened,
)
from ridesharing_core.render.figures.map_frame import FigureBackdrop, MapPanel, trip_ends
from ridesharing_core.render.report import appendix
from ridesharing_core.render.report.assumptions import arithmetic, assumptions
from ridesharing_core.render.report.document import (
    Block,
    Bullets,
    Form,
    Paragraph,
    Picture,
    Section,
    chart_picture,
    notes_of,
    titled_document,
)
from ridesharing_core.render.report.findings import proof_remark
from ridesharing_core.render.report.typesetting import typeset_document
from ridesharing_core.render.scenarios.comparison import GAIN_MEASURE, Comparison, gains_chart


def maps_figure(comparison: Comparison, other: int, kind: Kind, titled: bool = True) -> bytes:
    """The baseline beside the scenario of index `other`, as the bytes of a `kind` file.

    Without `titled` it has no title, as in a report.
    """
    places, miles = [0, other], comparison.miles
    plans, labels = (
        [comparison.plans[at] for at in places],
        [comparison.labels[at] for at in places],
    )
    largest, crowd = (
        max(map(plan_figure.largest_ride, plans)),
        max(len(plan.solution.rides) for plan in plans),
    )
    one_in, few = (
        plan_figure.thinning(crowd),
        max(len(plan.trips) for plan in plans) <= plan_figure.MOST_DETAILED_RIDERS,
    )
    # Plans of the same riders share one frame; other trips may lie in another city.
    together = not comparison.changes(other).empty
    ends = [trip_ends(plan) for plan in plans]
    ends = [np.vstack(ends)] * 2 if together else ends
    with figure_style():
        layout = FigureLayout(
            " against ".join(reversed(labels)) if titled else "", comparison.finding(other)
        )
        backdrops = [FigureBackdrop(plan, points) for plan, points in zip(plans, ends, strict=True)]
        extents = [
            plan_figure.plan_extent(each.xy(points))
            for each, points in zip(backdrops, ends, strict=True)
        ]
        height, lefts = (
            extents[0].height_for(plan_figure.HALF_WIDTH, 2.8, 4.0),
            [0, WIDTH - plan_figure.HALF_WIDTH],
        )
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
            for end, colour in enumerate([palette.ORIGIN, palette.DESTINATION] * few):
                panel.dots(stops.at(end), colour, 5 if crowd < 30 else 2.5)
            settings = f"{captions.data_name(plan.trips)}, {captions.settings_line(plan, miles)}"
            remarks += [f"{'Right' if side else 'Left'}: {settings}."] * titled
        layout.top += height + 0.05
        ends_key = [dot("Pick-up", palette.ORIGIN), dot("Drop-off", palette.DESTINATION)]
        plan_figure.size_legend(layout, largest, ends_key * few)
        remarks += [
            plan_figure.remark_on_lines(crowd // one_in),
            *plan_figure.remark_on_thinning(one_in),
        ]
        if titled:
            remarks += [
                *comparison.distance_remarks(places),
                captions.assumptions_line(*plans),
                *plans[0].trips.notes,
                *plans[1].trips.notes,
            ]
        text = " ".join(dict.fromkeys(remarks))
        layout.paragraph(backdrops[1].credited(backdrops[0].credited(text)))
        return layout.save(kind)


def comparison_report(comparison: Comparison, form: Form, cover: Cover | None = None) -> bytes:
    """The report on all the scenarios, as the bytes of a PDF or of an offline HTML file."""
    plans, differences = comparison.plans, comparison.differences()
    opening = [Paragraph(comparison.finding(other), "lead") for other in comparison.others]
    remarks = [f"Changes are from “{comparison.labels[0]}”.", *comparison.distance_remarks()]
    described = [
        f"{label}: {captions.data_name(each.plan.trips)}, "
        f"{captions.settings_line(each.plan, comparison.miles)}; "
        f"fare rule “{RULES[each.rule].label}”. "
        f"{arithmetic(each.plan, comparison.miles)} {proof_remark(each.plan)}"
        for label, each in zip(comparison.labels, comparison.scenarios, strict=True)
    ]
    sections = [
        Section("", [*opening, *appendix.notices(plans)]),
        Section("What differs", [differences if differences.rows else Paragraph("No setting.")]),
        replace(
            assumptions(plans[0], comparison.scenarios[0].rule, comparison.miles),
            heading=f"Assumptions of “{comparison.labels[0]}”",
        ),
        *notes_of(cover),
        Section(
            "Key figures",
            [comparison.key_figures(), Paragraph(" ".join(dict.fromkeys(remarks)), "small")],
        ),
        *(
            section
            for other in comparison.others
            for section in _one_against_baseline(comparison, other)
        ),
        Section("The scenarios in full", [Bullets(described)]),
        *appendix.method(plans),
    ]
    subtitle = " · ".join(dict.fromkeys(captions.data_name(plan.trips) for plan in plans))
    return typeset_document(titled_document("Scenarios compared", subtitle, sections, cover), form)


def _one_against_baseline(comparison: Comparison, other: int) -> list[Section]:
    pair, gains = (
        f"{comparison.labels[other]} against {comparison.labels[0]}",
        comparison.gains(other),
    )
    maps = Picture(partial(maps_figure, comparison, other, titled=False), f"Maps of {pair}.")
    riders: list[Block] = [Paragraph(comparison.who_gains(other))]
    if len(gains):
        riders.append(Paragraph(comparison.noise_remark(other)))
        if len(gains) >= FEWEST_RIDERS:
            riders.append(chart_picture(gains_chart(gains, comparison.currency), GAIN_MEASURE))
        riders.append(comparison.most_affected(other))
    return [Section(pair, [maps]), Section("Who gains and who loses", riders)]
