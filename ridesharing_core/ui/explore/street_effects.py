"""What the streets change: the street plan beside the straight-line one, and who is left out."""

from functools import partial

import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.street_comparison import StreetComparison, left_out
from ridesharing_core.render import formats
from ridesharing_core.render.street_tables import (
    comparison_sentence,
    comparison_table,
    left_out_counts,
)
from ridesharing_core.streets.space import Streets, distance_that_keeps
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.jobs import computed
from ridesharing_core.ui.text import plain

_MAX_ROWS_SHOWN = 2000


def streets_comparison(plan: Plan) -> None:
    """Draw what the streets change, if the plan is on streets."""
    if plan.network is None:
        return
    with st.container(key="streets_comparison", border=True):
        beside, missing = st.columns(2, gap="medium")
        with missing:
            _left_out(plan)
        with beside:
            _beside_straight_lines(plan)
        if plan.network.is_from_osm:
            st.caption(f"{plan.network.credit}, under the Open Database License.")
        else:
            st.caption("The road file names no source. Add its credit to what you publish.")


def compared_with_straight_lines(plan: Plan) -> StreetComparison:
    """Return the comparison with the same riders on straight lines, which is cached."""
    work = partial(StreetComparison, plan)
    return computed("street_comparison", plan.solution, work, "Comparing with straight lines")


def _beside_straight_lines(plan: Plan) -> None:
    st.subheader("Streets against straight lines", anchor=False)
    comparison = compared_with_straight_lines(plan)
    rule = state.display().rule
    miles = state.display().miles
    st.markdown(plain(comparison_sentence(comparison, plan, miles)))
    st.dataframe(comparison_table(comparison, plan, rule, miles), height="content")
    st.caption(
        f"All three columns plan the same {formats.count(len(plan.trips), 'rider')}. The middle "
        "one keeps the straight-line groups and only moves their stops onto streets."
    )
    download_csv(
        "Comparison (CSV)", "streets-comparison", lambda: comparison.table(plan, rule).reset_index()
    )


def offer_longer_reach(plan: Plan) -> None:
    """Offer to keep trips that lie far from a street, as when a network lacks small streets."""
    space = plan.solution.space
    if plan.network is None or not isinstance(space, Streets):
        return
    metres = distance_that_keeps(space.placement, plan.network)
    if metres is not None:
        distance = formats.distance(metres, state.display().miles)
        allow = partial(state.change, max_to_street=metres)
        widgets.button("longer_reach", f"Keep trips up to {distance} from a street", allow)


def _left_out(plan: Plan) -> None:
    st.subheader("Riders left out", anchor=False)
    riders = left_out(plan)
    if riders.empty:
        st.markdown("None: every trip starts and ends near a street, and a car can make it.")
        return
    st.markdown(
        f"{formats.count(len(riders), 'rider')} cannot be served on these streets, and no figure "
        "counts them. A network that covers more ground brings them back."
    )
    offer_longer_reach(plan)
    st.dataframe(left_out_counts(plan), hide_index=True)
    shown = riders[["row", "rider_id", "reason"]].head(_MAX_ROWS_SHOWN)
    st.dataframe(shown.set_axis(["Row", "Rider", "Reason"], axis=1), hide_index=True, height=210)
    if len(riders) > len(shown):
        st.caption(f"The first {formats.count(len(shown))} are listed. The file has them all.")
    download_csv("Riders left out (CSV)", "riders-left-out", lambda: riders)
