"""The losers and the extreme splits, beside the bill of the chosen rider."""

import math
from functools import partial
from html import escape

import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.bill import bill_for, treated_worst
from ridesharing_core.plan.fairness import EXTREME_SHARE, extreme_splits, losers
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.bill_words import BillWords
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.explore.selection import find_rider
from ridesharing_core.ui.fares_page.fare_tables import (
    STYLE,
    Column,
    distance_column,
    money_column,
    rider_list,
    rule_grid,
)
from ridesharing_core.ui.fares_page.tabs import FaresView
from ridesharing_core.ui.text import plain


def show_bill(plan: Plan, rider: int, rule: str) -> None:
    """The outcome, its cause and the sums. It can stand on any page."""
    words = BillWords(plan, bill_for(plan, rider, rule), state.display().miles)
    st.subheader(f"Why this fare? {plain(words.headline())}", anchor=False)
    st.markdown(plain(words.reason()))
    rows = "".join(
        f'<tr{" class=total" * line.is_total}><th scope="row">{escape(line.title)}</th>'
        f'<td class="words">{escape(line.words)}</td>'
        f"<td>{escape(formats.money(amount, plan.parameters.currency))}</td></tr>"
        for line in words.lines()
        for amount in [math.nan if line.amount is None else line.amount]
    )
    st.html(f'<div class="fares-grid bill"><table><tbody>{rows}</tbody></table></div>{STYLE}')
    st.caption(plain(f"“{RULES[rule].label}”, each line rounded. {words.stability()}"))


def show_other_rules(plan: Plan, rider: int, rule: str) -> None:
    figures = {key: (plan.fares(key)[rider], plan.savings(key)[rider]) for key in RULES}
    table = pd.DataFrame.from_dict(figures, "index", columns=["fare", "saving"])
    money = partial(formats.money, currency=plan.parameters.currency)
    columns = [
        Column("fare", "", "Fare", "A negative fare is a credit.", money),
        Column("saving", "", "Saving", "Against going alone.", partial(money, signed=True)),
    ]
    st.html(rule_grid(table, columns, rule))


_MEANINGS = {
    "Losers": "Riders for whom sharing costs more than going alone.",
    "Extreme splits": f"Riders who pay {formats.percent(EXTREME_SHARE)} or more of a shared "
    "ride's price, or get a credit.",
}


def show_riders(plan: Plan, rule: str) -> None:
    listed, explained = st.columns([11, 10], gap="medium")
    with listed:
        _lists(plan, rule)
    rider = state.selected_rider(plan)
    rider = treated_worst(plan, rule) if rider is None else rider
    assert rider is not None
    with explained:
        show_bill(plan, rider, rule)
        show = partial(state.show_on_map, plan, rider)
        widgets.button("ride_on_map", "Show this ride on the map", show, icon=":material/map:")
        with st.expander("This rider under the other rules"):
            show_other_rules(plan, rider, rule)


def _lists(plan: Plan, rule: str) -> None:
    tables = dict(zip(_MEANINGS, [losers(plan, rule), extreme_splits(plan, rule)], strict=True))
    kind = state.options(FaresView).rider_list
    if kind not in tables:
        kind = "Losers" if len(tables["Losers"]) else "Extreme splits"
    labels = {name: f"{name} ({formats.count(len(table))})" for name, table in tables.items()}
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.segments("fares_list", "List", labels, kind, state.chooser(FaresView, "rider_list"))
        widgets.search(
            "fares_lookup",
            "Explain any rider's fare",
            partial(_look_up, plan),
            placeholder="Or any rider's id",
        )
    table = tables[kind]
    if table.empty:
        st.caption(_MEANINGS[kind])
        st.success("There are none under this rule. Look up any rider to see their bill.")
        return
    _list(plan, table)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{_MEANINGS[kind]} Click a heading to sort.")
        download_csv("Save list", kind.lower().replace(" ", "-"), lambda: table, type="tertiary")


def _look_up(plan: Plan, wanted: str) -> None:
    rider = find_rider(plan, wanted)
    if rider is None:
        raise RidesharingError(f"No rider in this plan has the id “{wanted:.40}”.")
    state.select_rider(plan, rider)


def _list(plan: Plan, table: pd.DataFrame) -> None:
    walk, walk_column = distance_column("Walk", table["walk_m"])
    trip, trip_column = distance_column("Trip", table["trip_m"])
    columns = {
        "rider_id": st.column_config.TextColumn("Rider"),
        "loss": money_column(
            "Loss", "Fare, walking and priced delay, less the cost alone. Negative is a saving."
        ),
        "fare": money_column("Fare"),
        "percent": st.column_config.NumberColumn(
            "Share", format="%.0f%%", help="The rider's fare, of the whole ride's price."
        ),
        "walk": walk_column,
        "delay_min": st.column_config.NumberColumn("Delay (min)", format="%.1f"),
        "trip": trip_column,
    }
    shown = table.assign(walk=walk, trip=trip, percent=100 * table["fare_share"])
    rider_list(plan, shown, columns, "fares_riders", most_rows=11)
