"""All rules side by side, with a suggestion."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.fairness import compare_rules, suggested_rule
from ridesharing_core.plan.fare_analysis import fare_by_walk, saving_by_length
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.charts import fare_charts as charts
from ridesharing_core.render.figures.captions import burden_name, rule_caution
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.fares_page import guarantee_offer
from ridesharing_core.ui.fares_page.analyses import result_of
from ridesharing_core.ui.fares_page.fare_tables import Column, rate, rule_grid
from ridesharing_core.ui.fares_page.tabs import FaresView
from ridesharing_core.ui.text import plain

_FINER_COLUMNS = ("rational_of_all", "median_loss", "total_loss")


def show_comparison(plan: Plan, rule: str) -> None:
    """Every fare rule on the plan's rides. `rule` is the key of the one in use."""
    table, walks, lengths = result_of(
        "comparison",
        plan,
        plan.parameters,
        lambda progress: (
            compare_rules(plan, RULES, progress),
            fare_by_walk(plan, RULES),
            saving_by_length(plan, RULES),
        ),
        "Comparing the fare rules",
    )
    sensible = table.loc[[key for key in RULES if not rule_caution(plan, key)]]
    _suggest(plan, sensible, rule)
    grid = st.empty()
    all_columns = state.options(FaresView).all_columns
    columns = [
        column for column in _columns(plan) if all_columns or column.field not in _FINER_COLUMNS
    ]
    grid.html(rule_grid(_with_prices(plan, table), columns, rule))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.caption(
            "Every rule splits the same rides, so the total cost is the same. The best in each "
            "column is bold."
        )
        choose = state.chooser(FaresView, "all_columns")
        widgets.toggle("fares_all_columns", "All columns", all_columns, choose)
        price_all = st.button(
            "Price a guarantee for every rule",
            icon=":material/calculate:",
            type="tertiary",
            help="The riders are matched again for each rule.",
        )
        download_csv(
            "Save table", "fare-rules", _with_prices(plan, table).reset_index, type="tertiary"
        )
    _charts(plan, table, walks, lengths, rule)
    unasked = [rule, suggested_rule(sensible)] if guarantee_offer.prices_unasked(plan) else []
    for key in RULES if price_all else unasked:
        if guarantee_offer.known_price(plan, key) is None:
            guarantee_offer.price_of(plan, key)
            grid.html(rule_grid(_with_prices(plan, table), columns, rule))


def _suggest(plan: Plan, table: pd.DataFrame, rule: str) -> None:
    best, steadiest = suggested_rule(table), table["cars_in_core"].idxmax()
    fewest, guaranteed = table["worse_off"].idxmin(), plan.parameters.guarantee
    count = table["worse_off"]
    if guaranteed:
        words = (
            f"These rides were chosen so that nobody loses under **{RULES[guaranteed].label}**. "
            "Turn the guarantee off to compare the rules on equal terms."
        )
    else:
        left = formats.count(count[best], "rider") if count[best] else "nobody"
        words = f"**{RULES[best].label}** does best without negative fares: {left} worse off."
        if count[fewest] < count[best]:
            paid = formats.count(table["negative_fares"][fewest], "rider")
            left = formats.count(count[fewest]) if count[fewest] else "none"
            words += f" **{RULES[fewest].label}** leaves {left}, but pays {paid} to ride."
        if table["cars_in_core"][steadiest] > table["cars_in_core"][best]:
            words += f" **{RULES[steadiest].label}** keeps the most rides stable."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(words, width="stretch")
        if not guaranteed and best != rule:
            label = f"Use “{plain(RULES[best].label)}”"
            widgets.button("use_rule", label, partial(state.change, rule=best))


def _with_prices(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    prices = [guarantee_offer.known_price(plan, key) for key in table.index]
    return table.assign(
        guarantee_extra_cost=[price.share if price else np.nan for price in prices],
        guarantee_extra_cars=[price.cars if price else np.nan for price in prices],
    )


def _columns(plan: Plan) -> list[Column]:
    money = partial(formats.money, currency=plan.parameters.currency)
    borne = f"{burden_name(plan)} included"
    rational = f"Individually rational: sharing costs no more than going alone, {borne}."
    extra = "What changes if only rides in which nobody loses under this rule may form."
    # fmt: off
    return [
        Column("rational_of_all", "No worse off", "Of all riders", rational, rate, "max"),
        Column("rational_of_sharers", "No worse off", "Of sharers", rational, rate, "max"),
        Column("worse_off", "Losers", "Riders", f"Riders who pay more than alone, {borne}.",
               formats.count, "min"),
        Column("median_loss", "Losers", "Median loss", "Half of the losers lose more than this.",
               money, "min"),
        Column("worst_loss", "Losers", "Worst loss", "The most that one rider loses.",
               money, "min"),
        Column("total_loss", "Losers", "Total loss", "What it would take to refund every loser.",
               money, "min"),
        Column("cars_in_core", "", "Stable rides",
               "Shared rides in the core: no part of the ride would gain by leaving.", rate, "max"),
        Column("negative_fares", "", "Negative fares", "Riders who get a credit for riding.",
               formats.count, "min"),
        Column("guarantee_extra_cost", "With a guarantee", "Total cost", extra,
               partial(formats.percent, decimals=2, signed=True)),
        Column("guarantee_extra_cars", "With a guarantee", "Rides", extra,
               partial(formats.count, signed=True)),
    ]
    # fmt: on


def _charts(
    plan: Plan, table: pd.DataFrame, walks: pd.DataFrame, lengths: pd.DataFrame, rule: str
) -> None:
    miles, borne = state.display().miles, burden_name(plan)
    pictures = {
        "Fare against walk": (
            "A falling line rewards walking. Each point is a band of sharers.",
            charts.walk_lines(walks, rule, miles),
        ),
        "Savings by trip length": (
            f"What a band of sharers saves, {borne} included.",
            charts.length_lines(lengths, rule, miles),
        ),
        "Spread of savings": (
            "The bar holds the middle half of sharers, the line nine in ten. White: the median.",
            charts.saving_spread(table),
        ),
    }
    if not plan.summary["walk_m"]["max"]:
        del pictures["Fare against walk"]
    places = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
    for place, (title, (caption, (chart, data))) in zip(places, pictures.items(), strict=False):
        with place:
            st.subheader(title, anchor=False)
            st.caption(caption)
            show_chart(chart, data, title)
    with places[len(pictures)]:
        st.subheader("The rules", anchor=False)
        st.markdown("\n".join(f"- **{r.label}.** {r.description}" for r in RULES.values()))
