"""The Fares page's tables: small ones by rule, and sortable lists that lead to a rider's bill."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.fares_page import tabs

STYLE = f"<style>{Path(__file__).with_name('fares.css').read_text(encoding='utf-8')}</style>"


@dataclass(frozen=True)
class Column:
    field: str
    group: str
    title: str
    help: str
    write: Callable[[Any], str]
    best: Literal["min", "max"] | None = None
    """Which end is set in bold."""


def rate(share: float) -> str:
    """A percentage that reads 100% or 0% only when it is exactly that."""
    if share in (0, 1):
        return formats.percent(share)
    if share > 0.999:
        return f">{formats.percent(0.999, 1)}"
    return f"<{formats.percent(0.001, 1)}" if share < 0.001 else formats.percent(share, 1)


def rule_grid(table: pd.DataFrame, columns: Sequence[Column], chosen: str) -> str:
    """`table` is indexed by the rules' keys. The row of the `chosen` rule is tinted."""
    groups = "".join(
        f'<th colspan="{len(list(members))}" scope="colgroup">{escape(group)}</th>'
        for group, members in groupby(columns, lambda column: column.group)
    )
    titles = "".join(
        f'<th scope="col" title="{escape(column.help)}">{escape(column.title)}</th>'
        for column in columns
    )
    rows = "".join(
        f"<tr{' class=chosen aria-current=true' * (key == chosen)}>"
        f'<th scope="row" title="{escape(RULES[key].description)}">'
        f'<span class="dot" style="background:{palette.RULE_COLOURS[key]}"></span>'
        f"{escape(RULES[key].label)}</th>"
        f"{''.join(_cell(table[column.field], key, column) for column in columns)}</tr>"
        for key in table.index
    )
    head = f"<tr><td></td>{groups}</tr>" * any(column.group for column in columns)
    head += f"<tr><td></td>{titles}</tr>"
    return (
        '<div class="fares-grid" tabindex="0">'
        f"<table><thead>{head}</thead><tbody>{rows}</tbody></table></div>"
    )


def _cell(values: pd.Series, key: str, column: Column) -> str:
    is_best = column.best and values.nunique() > 1 and values[key] == values.agg(column.best)
    return f"<td{' class=best' if is_best else ''}>{escape(column.write(values[key]))}</td>"


_ROW_HEIGHT = 35


def money_column(title: str, help: str | None = None) -> Any:
    currency = state.parameters().currency.strip()
    # In the title, a currency label cannot be read as a number format.
    return st.column_config.NumberColumn(
        f"{title} ({currency})" if currency else title, format="%.2f", help=help
    )


def distance_column(title: str, metres: pd.Series) -> tuple[pd.Series, Any]:
    unit, length = formats.short_unit(state.display().miles)
    return metres / length, st.column_config.NumberColumn(f"{title} ({unit})", format="%,.0f")


def rider_list(
    plan: Plan, table: pd.DataFrame, columns: dict[str, Any], key: str, most_rows: int
) -> None:
    """Show `columns` of a table that is indexed by the plan's riders."""
    riders = table.index.to_numpy()

    def button(name: str, width: int, act: Callable[[Plan, int], None]) -> Any:
        def clicked() -> None:
            row = st.session_state[f"{key}_{name}"]["row"]
            if row < len(riders):
                widgets.action(act, plan, int(riders[row]))()

        return st.column_config.ButtonColumn(
            "", width=width, pinned=True, on_click=clicked, key=f"{key}_{name}"
        )

    buttons = {
        "why": button("why", 62, tabs.explain_fare),
        "map": button("map", 58, state.show_on_map),
    }
    st.dataframe(
        table.assign(why="Why?", map="Map")[[*buttons, *columns]],
        height=_ROW_HEIGHT * (min(len(table), most_rows) + 1) + 3,
        row_height=_ROW_HEIGHT,
        hide_index=True,
        column_config=buttons | columns,
        key=key,
    )
