"""A link to the present view."""

from urllib.parse import urlencode, urlsplit

import streamlit as st

from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.session import link
from ridesharing_core.ui.toolbar.project_menu import save_button


def share_menu() -> None:
    """Draw the link, and offer the saved file for whatever a link cannot hold."""
    session = state.session()
    query = link.query_of(session)
    if query["data"] == link.OWN:
        st.markdown(
            "Your trips stay private, so no link can show them. Send the saved file instead: it "
            "opens with the same trips, settings and plan."
        )
        save_button("shared-work")
        return
    address = st.context.url or ""
    if state.scratch()[widgets.PAGE] == "Explore":
        # A proxy that serves the dashboard under a prefix may answer only with the slash.
        address = address.rstrip("/") + "/"
    st.markdown("This link opens the same trips, settings, selection and map position.")
    st.code(f"{address}?{urlencode(query)}", None, wrap_lines=True)
    if urlsplit(address).hostname in ("localhost", "127.0.0.1"):
        st.caption("A colleague needs a dashboard with the same trips at this address.")
    plan = session.own_plan()
    is_improved = plan is not None and plan.solution.proof.effort != "quick"
    if is_improved or session.scenarios or not link.holds_all_inputs(session.inputs):
        st.caption(
            "No link holds a service area, varying speeds, listed stops, shifts, scenarios, an "
            "improved plan, or streets that you loaded. To pass those on, send the saved file."
        )
        save_button("shared-work")
