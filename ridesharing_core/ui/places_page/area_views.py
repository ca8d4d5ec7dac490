"""The views by area: one figure as a choropleth, and all figures by fifths of a number."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render import formats
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.map.deck_layers import themed
from ridesharing_core.render.places import place_charts, place_maps, place_words
from ridesharing_core.render.places.measures import (
    Measure,
    after_less_before,
    measure_shown,
    measures,
)
from ridesharing_core.render.places.place_results import area_layer, area_table
from ridesharing_core.trips.areas import Areas
from ridesharing_core.trips.service_area import before_the_cut
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.answers import figure_table
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.places_page.layer_picker import layer_picker
from ridesharing_core.ui.places_page.place_choices import Choices, baselines, choices, chooser
from ridesharing_core.ui.places_page.view_layout import ViewLayout
from ridesharing_core.ui.text import plain

_ROWS_IN_THE_PANEL = 5
_NO_COMPARISON = ""
_SET_BY_FARES = ("fare", "saving", "saving_share", "worse_off")


def _summed(name: str, plan: Plan, rule: str, areas: Areas) -> ByArea:
    key = plan.solution, plan.trips, plan.parameters, rule, areas
    return cached(f"by_area_{name}", key, lambda: ByArea(plan, rule, areas))


def areas_view(layout: ViewLayout) -> None:
    """One figure for each area, or its change from a kept scenario."""
    plan, chosen, miles = layout.plan, choices(), state.display().miles
    with layout.panel:
        areas = layer_picker(before_the_cut(plan.given))
        known = measures(plan, miles)
        column = measure_shown(plan, chosen.measure)
        figures = {key: each.label for key, each in known.items()}
        widgets.select("places_measure", "Figure", figures, column, chooser("measure"))
        other = _baseline(Scenario(plan, state.display().rule))
    after = _summed("present", plan, state.display().rule, areas)
    before = _summed("baseline", other.plan, other.rule, areas) if other else None
    shown = after, column, miles, before, f"“{other.name}”" if other else ""
    remarks = place_words.area_remarks(after)
    layout.show_finding(place_words.area_finding(*shown))
    with layout.panel:
        labels = _extremes(after, before, known[column])
    if column in _SET_BY_FARES:
        with layout.panel:
            parameter_fields.offer_better_rule(plan)
    picture = layout.show_thematic_map(
        shown, lambda: place_maps.area_map(*shown), remarks, labels=labels
    )
    table, layer = (partial(build, after, before) for build in (area_table, area_layer))
    layout.offer_downloads("area_changes" if before else "areas", picture, remarks, table, layer)
    with layout.below:
        st.caption(plain(remarks))
        _all_areas(after, before, list(known.values()))


def _baseline(present: Scenario) -> Scenario | None:
    """The kept scenario to measure changes from, if one is chosen."""
    offered = baselines(present.plan)
    chosen = choices().baseline
    chosen = chosen if chosen in offered else _NO_COMPARISON

    def keep() -> None:
        state.keep(present)
        state.choose(Choices, baseline=present.key)

    if offered:
        labels = {key: scenario.name for key, scenario in offered.items()}
        widgets.select(
            "places_baseline",
            "Show the change from",
            {_NO_COMPARISON: "No other scenario", **labels},
            chosen,
            chooser("baseline"),
            help="The present settings, less a scenario that you have kept.",
        )
    if chosen == present.key:
        st.caption("Now change a setting: the map will show what it changes.")
    if present.key not in offered:
        widgets.button(
            "places_keep",
            "Keep this plan to compare with",
            keep,
            icon=":material/bookmark_add:",
            type="tertiary",
        )
    return offered.get(chosen or _NO_COMPARISON)


def _extremes(after: ByArea, before: ByArea | None, measure: Measure) -> list[dict[str, Any]]:
    """List the first few areas. Returns the labels that number them on the map."""
    values, too_few = after_less_before(after, before, measure)
    rows = np.flatnonzero(~too_few[:-1])
    by_change = np.argsort(-np.abs(values[rows]), kind="stable")
    rows = rows[by_change if before else measure.ranked(values[rows])][:_ROWS_IN_THE_PANEL]
    names, riders = after.table["area"], after.table["riders"]
    cells = [
        [
            f"{rank}. {printable(names[row], 60)}",
            f"{riders[row]:,}",
            measure.write(values[row], bool(before)),
        ]
        for rank, row in enumerate(rows, 1)
    ]
    if cells:
        heading = "Greatest changes" if before else measure.listed_first
        figure_table([heading, "Riders", measure.label], cells)
    middles = shapely.get_coordinates(shapely.point_on_surface(after.areas.shapes[rows]))
    return [
        {"text": str(rank), "at": at, "colour": themed("#ffffff"), "badge": True}
        for rank, at in enumerate(middles.tolist(), 1)
    ]


def _all_areas(after: ByArea, before: ByArea | None, shown: list[Measure]) -> None:
    """Sortable, in the units of the page."""
    tables = [each.table for each in (after, before) if each]
    has_trips = np.any([table[["riders", "left_out"]].any(axis=1) for table in tables], axis=0)
    cells, config = {"Area": after.table["area"], "No.": after.table["area_id"]}, {}
    for each in shown:
        unit = each.unit_of(bool(before)).strip() or each.prefix.strip()
        name = f"{each.label}, {unit}" if unit else each.label
        cells[name], too_few = after_less_before(after, before, each)
        config[name] = st.column_config.NumberColumn(
            format=f"%{'+' * bool(before)}.{each.decimals}f"
        )
    table = pd.DataFrame(cells | {"Note": np.where(too_few, "too few to judge", "")})
    table = table.iloc[np.argsort(-after.table["riders"], kind="stable")]
    st.subheader("Change in every area" if before else "Every area", anchor=False)
    st.dataframe(
        table[has_trips[table.index]], hide_index=True, column_config=config, placeholder="–"
    )


def fifths_view(layout: ViewLayout) -> None:
    """Riders' figures by fifths of a number in the planner's layer, such as income."""
    plan, chosen, miles = layout.plan, choices(), state.display().miles
    with layout.panel:
        areas = layer_picker(before_the_cut(plan.given), needs_a_layer=True)
    by_area = _summed("present", plan, state.display().rule, areas)
    if not areas.numbers:
        lacking = f"{areas.name} has no column of numbers. " * (state.session().areas is not None)
        layout.show_finding(
            f"{lacking}Upload a layer with a number for each area, such as income, to see whether "
            "riders from the poorest areas walk, wait or pay more."
        )
        layout.show_thematic_map(
            (by_area, miles), lambda: place_maps.area_map(by_area, "riders", miles)
        )
        return
    column = place_words.likeliest_wealth(list(areas.numbers))
    poorest = place_words.poorest_end(column)
    if chosen.fifths_of is not None and chosen.fifths_of in areas.numbers:
        column = chosen.fifths_of
        poorest = chosen.poorest or place_words.poorest_end(column)

    with layout.panel:
        widgets.select(
            "places_number",
            "Rank areas by",
            {name: name for name in areas.numbers},
            column,
            lambda name: state.choose(Choices, fifths_of=name, poorest=None),
        )
        widgets.select(
            "places_poorest",
            "What it says of wealth",
            place_words.POOREST,
            poorest,
            lambda end: state.choose(Choices, fifths_of=column, poorest=end),
        )
        if codes := areas.missing_codes(column):
            written = formats.listing([formats.number(code, 0) for code in codes])
            st.caption(f"Read as “no value”: {written}.")
        st.info(place_words.AREAS_NOT_PEOPLE, icon=":material/info:")
    fifths = by_area.fifths(column)
    finding = place_words.fifths_finding(by_area, fifths, poorest, miles)
    layout.show_finding(finding)
    remarks = f"{finding} {place_words.AREAS_NOT_PEOPLE}"
    picture = layout.show_thematic_map(
        (by_area, column, miles), lambda: place_maps.fifths_map(by_area, fifths, miles), remarks
    )
    layout.offer_downloads("fifths", picture, remarks, lambda: fifths.table)
    with layout.below:
        st.subheader(plain(f"By fifths of {printable(column, 60)}"), anchor=False)
        cells = place_words.fifths_in_words(by_area, fifths, miles)
        figure_table(["Group", *cells.columns[1:]], cells.to_numpy().tolist())
        st.caption(
            plain(f"{place_words.fifths_remarks(fifths)} {place_words.area_remarks(by_area)}")
        )
        known = measures(plan, miles)
        with st.container(horizontal=True, gap="medium"):
            for key in ("walk_m", "wait_min", "delay_min", "fare"):
                with st.container(width=250):
                    show_chart(
                        *place_charts.fifths_bars(fifths, known[key]),
                        f"{known[key].label} by fifth",
                    )
