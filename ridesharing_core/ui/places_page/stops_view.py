"""The view of stops: suggesting some, ranking those in use, and what each number would save."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ridesharing_core.plan.places import stop_siting
from ridesharing_core.plan.places.stop_use import stop_use, uses_listed_stops
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.files.csv_files import csv_bytes
from ridesharing_core.render.places import place_charts, place_maps, place_words
from ridesharing_core.render.places.place_results import gtfs_stops, stop_layer
from ridesharing_core.support.progress import Progress
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download
from ridesharing_core.ui.jobs import cached, start_task
from ridesharing_core.ui.places_page.place_choices import (
    STOP_CURVE,
    choices,
    chooser,
    curve_key,
    place_options,
)
from ridesharing_core.ui.places_page.view_layout import ViewLayout
from ridesharing_core.ui.session.plans import plan_on_this_thread
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

_FREE_PLAN = "free_plan"
"""The key, in a tab's scratch, of the plan from which stops were last suggested."""
_COLUMNS = {
    "rank": "Rank",
    "name": "Stop",
    "stop_id": "Id",
    "boardings": "Boardings",
    "alightings": "Alightings",
    "calls": "Calls by vehicles",
    "most_vehicles": "Most vehicles at once",
}


def view(layout: ViewLayout) -> None:
    """Suggest stops to build, and rank the listed ones by their use."""
    plan = layout.plan
    if not plan.solution.service.shares_stops:
        layout.show_finding(stop_siting.NO_STOPS)
        layout.show_thematic_map(plan.solution, lambda: place_maps.calls_map(plan))
        for service, label in (("meeting_points", "meeting points"), ("multi_stop", "multi-stop")):
            with layout.panel:
                use = partial(state.change, service=service)
                widgets.button(f"use_{service}", f"Use {label}", use)
        return
    with layout.panel:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            widgets.whole_number(
                "places_stop_count",
                "Stops to build",
                _stop_count(),
                chooser("stop_count"),
                (stop_siting.FEWEST_STOPS, stop_siting.MOST_STOPS),
                step=10,
            )
            widgets.button("suggest_stops", "Suggest", _suggest, type="primary")
        ranks = st.container(gap="xsmall")
        curve = st.container(gap="xsmall")
    if uses_listed_stops(plan):
        _in_use(layout, ranks)
    else:
        places = formats.count(plan.solution.rides.stop_counts[plan.solution.rides.sizes > 1].sum())
        layout.show_finding(
            f"Shared rides now stop anywhere: {places} times, wherever suits their riders. Suggest "
            "a number of stops to see what keeping to them would cost."
        )
        layout.show_thematic_map(plan.solution, lambda: place_maps.calls_map(plan))
    with curve:
        _curve(plan)


def _stop_count() -> int:
    return min(max(choices().stop_count, stop_siting.FEWEST_STOPS), stop_siting.MOST_STOPS)


def _free_plan_maker() -> Callable[[Progress], Plan]:
    """What gives the plan of the present inputs with stops anywhere, on another thread."""
    tab = current_tab()
    return partial(plan_on_this_thread, tab, tab.session.changed(stops=None))


def _suggest() -> None:
    count = _stop_count()
    make_free_plan = _free_plan_maker()

    def work(progress: Progress) -> tuple[Plan, ListedStops]:
        free = make_free_plan(progress)
        return free, stop_siting.suggest_stops(free, count, progress)

    def adopt(found: tuple[Plan, ListedStops]) -> None:
        free, stops = found
        if free.inputs.trips is state.inputs().trips:
            state.scratch()[_FREE_PLAN] = free
            state.change(stops=stops)

    start_task("stops", work, adopt, "Suggesting stops")


def _in_use(layout: ViewLayout, ranks: Any) -> None:
    plan, chosen = layout.plan, choices()
    use = cached("stop_use", plan.solution, lambda: stop_use(plan))
    rankings = list(place_maps.STOP_RANKINGS)[: 1 if plan.trips.minutes is None else None]
    ranking = chosen.ranking if chosen.ranking in rankings else rankings[0]
    sentences = [place_words.stops_finding(plan, use)]
    free = state.scratch().get(_FREE_PLAN)
    if free is not None and curve_key(free) == curve_key(plan):
        sentences.insert(0, place_words.saving_finding(plan, stop_siting.saving_row(free, plan)))
    layout.show_finding(" ".join(sentences))
    picture = layout.show_thematic_map(
        (plan.solution, ranking), lambda: place_maps.stops_map(use, ranking)
    )
    labels = {key: place_maps.STOP_RANKINGS[key] for key in rankings}
    with ranks:
        widgets.select("places_ranking", "Rank stops by", labels, ranking, chooser("ranking"))
    gtfs = partial(
        download, "GTFS stops.txt", "stops.txt", lambda: csv_bytes(gtfs_stops(use)), "gtfs"
    )
    layout.offer_downloads(
        "stop_use", picture, "", lambda: use, partial(stop_layer, plan, use), gtfs
    )
    ranked = use.assign(name=place_maps.stop_labels(use)).sort_values(
        ranking, ascending=False, kind="stable"
    )
    ranked = ranked.assign(rank=range(1, len(use) + 1))[list(_COLUMNS)].rename(columns=_COLUMNS)
    with layout.below:
        st.subheader("Every stop", anchor=False)
        st.dataframe(ranked, hide_index=True, placeholder="–")
        st.caption(
            "A vehicle counts as at a stop from its arrival until it leaves; at its first stop, "
            "for one stop time. Those who ride alone go door to door, and use no stop."
        )


def _extend_curve(curve: pd.DataFrame | None, key: Hashable) -> None:
    count = _stop_count()
    make_free_plan = _free_plan_maker()
    scratch = state.scratch()

    def work(progress: Progress) -> None:
        free = make_free_plan(progress)
        is_extended = curve is not None and curve_key(free) == key
        counts = [count] if is_extended else stop_siting.usual_counts(free, count)
        rows = stop_siting.saving_by_count(free, counts, progress)
        if is_extended:
            rows = pd.concat([curve, rows])
        scratch[STOP_CURVE] = curve_key(free), rows.sort_values("asked", ignore_index=True)
        scratch[_FREE_PLAN] = free

    start_task("stop_curve", work, lambda _: None, "Planning with each number of stops")


def _curve(plan: Plan) -> None:
    curve = place_options(plan).curve
    extend = partial(_extend_curve, curve, curve_key(plan))
    icon = ":material/show_chart:"
    if curve is None:
        widgets.button("stop_curve", "Chart the saving by number of stops", extend, icon=icon)
    elif _stop_count() not in curve["asked"].to_numpy():
        widgets.button("stop_curve", "Add this number to the chart", extend, icon=icon)
    if curve is not None:
        st.markdown(plain(place_words.curve_finding(curve)))
        show_chart(
            *place_charts.saving_curve(curve, plan.parameters.currency), "Saving by number of stops"
        )
    st.caption(place_words.STOPS_ASSUME)
