"""The riders who lose, in a list that leads to each one's bill."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from ridesharing_core.analyses import who_loses
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.who_loses import EXTREME_SPLITS, LOSERS
from ridesharing_core.plan.bill import treated_worst
from ridesharing_core.plan.fairness import EXTREME_SHARE
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.plan.rider_fares import anyone_walks
from ridesharing_core.render import formats
from ridesharing_core.render.bill_words import words_of_bill
from ridesharing_core.render.report.document import ChartBlock
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import blocks_of, findings_of, offer_tables
from ridesharing_core.ui.blocks import show_blocks
from ridesharing_core.ui.explore.selection import find_rider
from ridesharing_core.ui.fares.guarantee_offer import offer_guarantee
from ridesharing_core.ui.fares.view import FaresView
from ridesharing_core.ui.text import plain

_ROW_HEIGHT = 35
_BORDER_HEIGHT = 3
_MAX_ROWS_IN_VIEW = 7
_LIST_NAMES = {LOSERS: "Worse off", EXTREME_SPLITS: "Extreme splits"}


def show_bill(result: Result, rider: int, rule: str) -> None:
    """Draw a served rider's outcome, its cause and the sums. It can stand on any page."""
    words = words_of_bill(result, rider, rule, state.display().miles)
    st.subheader(f"Why this fare? {plain(words.headline())}", anchor=False)
    st.markdown(plain(words.reason()))
    rows = []
    for line in words.lines():
        kind = "total" if line.is_total else "item"
        rows.append(
            f'<tr class="{kind}"><th scope="row">{escape(line.title)}</th>'
            f'<td class="words">{escape(line.words)}</td>'
            f"<td>{escape(words.amount_of(line))}</td></tr>"
        )
    table = f"<table><tbody>{''.join(rows)}</tbody></table>"
    st.html(f'<div class="bill">{table}</div>')
    st.caption(plain(words.footnote()))


def show_riders(subject: Subject) -> None:
    """Draw who loses, with a list that can be sorted and clicked in place of the short table."""
    result = subject.result
    analysis = who_loses.ANALYSIS
    lists = findings_of(analysis, subject)
    opening, *rest = blocks_of(analysis, lists, subject)
    show_blocks([opening], "who_loses_answer")
    guarantee_row = st.container(horizontal=True, vertical_alignment="center")
    listed, explained = st.columns([11, 10], gap="medium")
    with listed:
        _show_lists(result, lists)
        show_blocks([block for block in rest if isinstance(block, ChartBlock)], analysis.key)
        offer_tables(analysis, lists, subject)
    with explained:
        _explain(result, subject.rule)
    # Last, because it matches the riders again.
    if isinstance(result, Plan):
        with guarantee_row:
            offer_guarantee(result, subject.rule)


def _explain(result: Result, rule: str) -> None:
    """Draw the selected rider's bill, or else that of the rider who is treated worst."""
    rider = state.selected_rider(result)
    if rider is None or not _is_served(result, rider):
        rider = treated_worst(result, rule)
    assert rider is not None
    show_bill(result, rider, rule)
    show = partial(state.show_on_map, result, rider)
    widgets.button("ride_on_map", "Show on the map", show, icon=":material/map:")


def _is_served(result: Result, rider: int) -> bool:
    return bool(result.tables.riders["status"].iloc[rider] == SERVED)


def _show_lists(result: Result, lists: who_loses.Lists) -> None:
    """Draw the chosen list of riders, under a field that looks up any rider."""
    lists = {name: table for name, table in lists.items() if len(table)}
    name = state.options(FaresView).rider_list
    if name not in lists:
        name = next(iter(lists), None)
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(lists) > 1:
            labels = {key: f"{_LIST_NAMES[key]} ({len(table):,})" for key, table in lists.items()}
            widgets.segments(
                "fares_list", "List", labels, name, state.chooser(FaresView, "rider_list")
            )
        look_up = partial(_look_up, result)
        widgets.search("fares_lookup", "Explain a fare", look_up, placeholder="Any rider's id")
    if name is None:
        return
    _show_list(result, lists[name])
    if name == EXTREME_SPLITS:
        st.caption(
            f"Extreme splits: riders who pay {formats.percent(EXTREME_SHARE)} or more of a shared "
            "ride's price, or get a credit."
        )


def _look_up(result: Result, wanted: str) -> None:
    rider = find_rider(result, wanted)
    if rider is None:
        raise RidesharingError(f"No rider here has the id “{wanted:.40}”.")
    if not _is_served(result, rider):
        raise RidesharingError(f"Rider “{wanted:.40}” is not served, so they pay no fare.")
    state.select_rider(result.trips, rider)


def _show_list(result: Result, outcomes: pd.DataFrame) -> None:
    """Draw a sortable table of riders, with a button on each row that shows their bill."""
    number = st.column_config.NumberColumn
    currency = result.parameters.currency.strip()
    unit, length = formats.short_unit(state.display().miles)
    shown = outcomes.assign(
        why="Why?",
        percent=100 * outcomes["fare_share"],
        walk=outcomes["walk_m"] / length,
        trip=outcomes["trip_m"] / length,
    )

    def money(title: str, help: str | None = None) -> Any:
        # In the title, a currency label cannot be read as a number format.
        return number(f"{title} ({currency})" if currency else title, format="%.2f", help=help)

    columns = {
        "why": _why_column(
            lambda row: state.select_rider(result.trips, int(shown.index[row])), len(shown)
        ),
        "rider_id": st.column_config.TextColumn("Rider"),
        "loss": money("Loss", "Against going alone. Negative is a saving."),
        "fare": money("Fare"),
    }
    if not result.on_demand:
        columns["percent"] = number("Share", format="%.0f%%", help="Of the whole ride's price.")
    if anyone_walks(result):
        columns["walk"] = number(f"Walk ({unit})", format="%,.0f")
    columns["delay_min"] = number("Delay (min)", format="%.1f")
    columns["trip"] = number(f"Trip ({unit})", format="%,.0f")
    rows_with_header = min(len(shown), _MAX_ROWS_IN_VIEW) + 1
    st.dataframe(
        shown[list(columns)],
        height=_ROW_HEIGHT * rows_with_header + _BORDER_HEIGHT,
        row_height=_ROW_HEIGHT,
        hide_index=True,
        column_config=columns,
        key="fares_riders",
    )


def _why_column(explain: Callable[[int], None], rows: int) -> Any:
    """Return a column of buttons, each of which calls `explain` with its row's position."""
    key = "fares_riders_why"

    def clicked() -> None:
        row = st.session_state[key]["row"]
        # The click may have been on an earlier, longer list.
        if row < rows:
            widgets.action(explain, row)()

    on_click = widgets.stand_in(key, clicked)
    return st.column_config.ButtonColumn("", width=62, pinned=True, on_click=on_click, key=key)
