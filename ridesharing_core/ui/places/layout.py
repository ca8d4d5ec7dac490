"""The Places page: each analysis that is declared for it is a view."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import streamlit as st

from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.analyses.places import areas, equity
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.places.area_figures import SET_BY_FARES
from ridesharing_core.render.places.words import POOREST
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.analyses import options_of, show_controls, show_findings, subject_of
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.layer_picker import layer_picker, layer_uploader
from ridesharing_core.ui.session.plans import current_result
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.trips import views


@dataclass(frozen=True)
class PlacesView:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    view: str = areas.ANALYSIS.key


def places_page() -> None:
    """Draw the choice of view, its controls and its findings."""
    if state.options(PlacesView).view == views.SERVICE_AREA:
        _lead_on_to_the_service_area()
    subject = subject_of(current_result())
    offered = {analysis.key: analysis for analysis in analyses_of(subject, "places")}
    if not offered:
        no_riders()
        show_notes(subject.result.trips)
        return
    analysis = offered.get(state.options(PlacesView).view) or next(iter(offered.values()))
    is_by_area = analysis in (areas.ANALYSIS, equity.ANALYSIS)

    # Every view has the same containers, so that the map stays mounted from one to the next.
    with st.container(key="places", gap="xsmall"):
        titles = {key: each.title for key, each in offered.items()}
        choose = state.chooser(PlacesView, "view")
        widgets.segments("places_view", "View", titles, analysis.key, choose)
        with st.container(key="place_options", horizontal=True, vertical_alignment="bottom"):
            if is_by_area:
                layer_picker(width=260)
            show_controls(analysis, subject)
            if own_controls := _OWN_CONTROLS.get(analysis.key):
                own_controls(subject)
        with st.container(gap="xsmall"):
            if is_by_area:
                layer_uploader()
            if analysis is areas.ANALYSIS:
                _area_hints(subject)
        with st.container(key="place_findings", gap="xsmall"):
            show_findings(analysis, subject, "places")
        show_notes(subject.result.trips)


def _lead_on_to_the_service_area() -> None:
    """Go to the service area on the Trips page.

    Earlier releases saved it as a view of this page.
    """
    with current_tab().acting():
        state.choose(PlacesView, view=PlacesView.view)
        state.toast("The service area is now on the Trips page.")
        views.show(views.SERVICE_AREA)
    st.rerun()


def _keep_to_compare(subject: Subject) -> None:
    """Offer to keep the present result as the baseline of the map of areas."""
    present = Scenario(subject.result, subject.rule)

    def keep() -> None:
        state.keep(present)
        state.choose(areas.AreaOptions, baseline=present.key)

    if all(scenario.key != present.key for scenario in subject.scenarios):
        style = {"icon": ":material/bookmark_add:", "type": "tertiary"}
        widgets.button("places_keep", "Keep this result to compare with", keep, **style)


def _area_hints(subject: Subject) -> None:
    options = options_of(areas.ANALYSIS, subject)
    if options.baseline and options.baseline == Scenario(subject.result, subject.rule).key:
        st.caption("Now change a setting: the map will show what it changes.")
    if subject.areas is not None and not subject.areas.numbers:
        st.caption("This layer has no column of numbers, such as income, so Equity is not shown.")
    if options.figure in SET_BY_FARES and isinstance(subject.result, Plan):
        parameter_fields.offer_better_rule(subject.result)


def _poorest_end(subject: Subject) -> None:
    """Draw the choice of whether low or high values of a column mark the poorest areas."""
    options = options_of(equity.ANALYSIS, subject)
    column = options.column(subject)
    assert column is not None
    choose = partial(state.choose, equity.EquityOptions, poorest_of=column)
    widgets.select(
        "places_poorest",
        "The poorest areas have",
        POOREST,
        options.poorest_end(column),
        lambda end: choose(poorest=end),
        width=240,
    )


_OWN_CONTROLS: dict[str, Callable[[Subject], None]] = {
    areas.ANALYSIS.key: _keep_to_compare,
    equity.ANALYSIS.key: _poorest_end,
}
"""The controls that an analysis cannot declare as options."""
