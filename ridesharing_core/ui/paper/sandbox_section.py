"""A handful of riders to move about, which teaches the method in three steps."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_bars import bars_chart, ride_bars, rules_to_compare
from ridesharing_core.render.charts.paper_sandbox import sandbox_chart
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.studies.paper.published import PAPER_RULES
from ridesharing_core.studies.paper.sandbox import (
    COORDINATES,
    EXAMPLE,
    MAX_RIDERS,
    MIN_RIDERS,
    NAMES,
    REACH,
    Sandbox,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart, theme
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.text import plain

_HEADINGS = dict(zip(COORDINATES, ["From x", "From y", "To x", "To y"], strict=True))
_ROWS_SHOWN = 8
_SCROLLING_HEIGHT = 300


def sandbox_section() -> None:
    """Draw the three steps: where riders meet, which seating wins, and who pays what."""
    left, right = st.columns([2, 3], gap="large")
    with left:
        st.subheader("1. Riders meet", anchor=False)
        st.markdown(
            "Riders with similar trips share a ride. They walk to the point that makes their walks "
            "shortest in sum, ride to one drop-off, and walk on. A walk counts as a cost, and more "
            "so as **α** rises. Change a coordinate (in metres) or a slider, and all else follows."
        )
        points = _riders()
    sandbox = Sandbox(points, state.parameters())
    below_left, below_right = st.columns([2, 3], gap="large")
    with below_left:
        st.subheader("2. The cheapest seating wins", anchor=False)
        st.markdown(
            f"There are {len(sandbox.partitions)} ways to seat these riders. Each costs its fares "
            "plus its walking. The matching radius, **ε**, says how alike trips must be to share. "
            "Tick a row to draw it."
        )
        rank = _partitions(sandbox)
    with right:
        show_chart(*sandbox_chart(sandbox, rank, theme()), "Sandbox riders", has_own_data=True)
    with below_right:
        st.subheader("3. Who walks more pays less", anchor=False)
        st.markdown(
            "The paper splits a part **γ** of each fare evenly, and the rest inversely to "
            "walking. A rider whose fare and walking cost more than their own taxi, the grey line, "
            "is *worse off*."
        )
        _fare_bars(sandbox.plan(rank))
    if state.parameters().guarantee:
        st.caption("The guarantee is no part of the paper, and is left out here.")
    if state.inputs().on_demand:
        st.caption(
            "The paper plans rides ahead, so the service on demand is not used here. Choose "
            "Planned ahead in the sidebar for all of its sliders."
        )
    elif state.parameters().service != sandbox.parameters.service:
        st.caption("The paper is about meeting points, so the sidebar's service is not used here.")


def _riders() -> Floats:
    """Draw the table of riders, and return a row for each: from x, from y, to x, to y in metres."""
    scratch = state.scratch()
    points: Floats = scratch.setdefault("sandbox_points", EXAMPLE.copy())
    count = scratch.get("sandbox_count", 3)
    choose = partial(scratch.__setitem__, "sandbox_count")
    # The table's toolbar covers whatever stands above its right corner.
    widgets.slider(
        "sandbox_riders", "Riders", count, choose, (MIN_RIDERS, MAX_RIDERS), 1, width=260
    )
    # Edits move into `points`, where they outlive a change of page or of the number of riders.
    key = f"sandbox_editor_{scratch.get('sandbox_edition', 0)}"

    def store_edits() -> None:
        for row, changes in st.session_state[key]["edited_rows"].items():
            for column, value in changes.items():
                if value is not None:
                    points[int(row), COORDINATES.index(column)] = value

    number = partial(
        st.column_config.NumberColumn, min_value=-REACH, max_value=REACH, required=True
    )
    st.data_editor(
        pd.DataFrame(points[:count], list(NAMES[:count]), COORDINATES),
        column_config={name: number(heading) for name, heading in _HEADINGS.items()},
        disabled=["_index"],
        key=key,
        on_change=store_edits,
    )
    widgets.button("sandbox_again", "Start again", _start_again, icon=":material/restart_alt:")
    return points[:count]


def _start_again() -> None:
    scratch = state.scratch()
    scratch["sandbox_points"] = EXAMPLE.copy()
    scratch["sandbox_edition"] = scratch.get("sandbox_edition", 0) + 1


def _partitions(sandbox: Sandbox) -> int:
    """List the ways to seat the riders, and return the rank of the one to draw."""
    table = sandbox.table
    money = partial(formats.money, currency=sandbox.parameters.currency)
    # Riders walk in some seatings, even if nobody does in the cheapest.
    borne = "Walking and delay" if sandbox.parameters.value_of_time else "Walking"
    shown = pd.DataFrame(
        {
            "Rides": table["partition"],
            "Total": table["total_cost"].map(money),
            "Fares": table["fares"].map(money),
            borne: table["walking_cost"].map(money),
        }
    )
    if table["not_allowed"].any():
        shown["Not allowed"] = table["not_allowed"]
    picked = st.dataframe(
        shown,
        hide_index=True,
        height="content" if len(shown) <= _ROWS_SHOWN else _SCROLLING_HEIGHT,
        on_select="rerun",
        selection_mode="single-row",
        # A tick belongs to one order of the rows.
        key=f"sandbox_partitions_{hash(tuple(sandbox.partitions))}",
    ).selection.rows
    rank = picked[0] if picked else 0
    if reason := table["not_allowed"][rank]:
        st.warning(plain(f"This seating is not allowed: {reason}."))
    download_csv("Numbers (CSV)", "partitions", lambda: table, type="tertiary")
    return rank


def _fare_bars(plan: Plan) -> None:
    rules = rules_to_compare(plan, state.display().rule, PAPER_RULES)
    bars = ride_bars(plan, np.arange(len(plan.trips)), rules)
    bars["who"] = bars["who"].str[0]
    chart = bars_chart(
        rules,
        plan.parameters.currency,
        360,
        counts=False,
        legend=True,
        burden=burden_name(plan),
        theme=theme(),
    )
    show_chart(chart, bars, "Sandbox fares (synthetic riders)", has_own_data=True)
