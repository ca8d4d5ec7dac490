"""Whether riders would stay in their cars, or do better with people from elsewhere in the plan."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.fares.stability import CERTIFIED_RULE
from ridesharing_core.matching.blocking_groups import BlockedShare
from ridesharing_core.plan.fairness import blocking_for, certified_cars, check_cars
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.fares_page.analyses import is_cached, is_small, result_of
from ridesharing_core.ui.fares_page.fare_tables import (
    Column,
    money_column,
    rate,
    rider_list,
    rule_grid,
)
from ridesharing_core.ui.fares_page.properties_tab import measured

_DOING = "Looking for blocking groups across the city"


def show_blocked_share(plan: Plan, rule: str) -> None:
    """The share of riders in a blocking group under `rule`. A large plan waits for a button."""
    st.markdown(
        "A **blocking group** is any riders, from any rides, who could share one ride for less "
        "than they now pay together."
    )
    fares = rule, plan.parameters.gamma if RULES[rule].uses_gamma else None
    ready = is_small(plan) or is_cached("blocking", plan, fares)
    if not ready and not st.button("Count the riders in one", icon=":material/groups:"):
        return

    def work(progress: Progress) -> tuple[BlockedShare, bool]:
        blocking = blocking_for(plan, rule)
        progress(0.3, _DOING)
        return blocking.share(), blocking.exact

    found, finds_all = result_of("blocking", plan, fares, work, _DOING)
    sampled = found.low < found.high
    figure = formats.percent(found.share) if sampled else rate(found.share)
    hedge = "At least " if not finds_all else "About " if sampled else ""
    st.metric(f"Riders in a blocking group, under “{RULES[rule].label}”", hedge + figure)
    basis = "Every rider was checked."
    if sampled:
        low, high = formats.percent(found.low, 1), formats.percent(found.high, 1)
        basis = f"From a random sample of riders: {low} to {high}, with 95% confidence."
    missed = "" if finds_all else " The search kept the best groups it found, and may miss some."
    st.caption(
        f"{basis}{missed} Any gain counts, however small. On the Explore page, “Blocking "
        "group” draws the selected rider's best one."
    )


# fmt: off
_COLUMNS = [
    Column("rational", "", "Nobody would leave alone",
           "Individually rational for every rider in the ride.", rate, "max"),
    Column("in_core", "", "No part would leave (core)",
           "No sub-group pays more, with walking and priced delay, than alone.", rate, "max"),
    Column("in_kernel", "", "Evenly bargained (kernel)",
           "Nobody loses, and no rider has a stronger threat to leave another behind.",
           rate, "max"),
]
# fmt: on


def show_stability(plan: Plan, rule: str) -> None:
    work = partial(check_cars, plan, rule)
    cars = result_of("cars", plan, (rule, plan.parameters), work, "Testing each ride's split")
    within, across = st.columns([3, 2], gap="large")
    with within:
        st.subheader("Within a ride", anchor=False)
        st.html(rule_grid(measured(plan), _COLUMNS, rule))
        st.caption(_limits(plan, cars))
    st.subheader(f"Rides that some riders would leave, under “{RULES[rule].label}”", anchor=False)
    _unstable(plan, cars[~cars["in_core"]].sort_values("leaving_gain", ascending=False))
    download_csv("Save the tests of every shared ride", "car-checks", lambda: cars, type="tertiary")
    with across:
        st.subheader("Across the city", anchor=False)
        show_blocked_share(plan, rule)


def _limits(plan: Plan, cars: pd.DataFrame) -> str:
    covered = certified_cars(plan)
    theorem = "Theorem 1 holds only for meeting points on straight lines, with delay unpriced."
    if covered is not None:
        theorem = (
            f"The paper's Theorem 1 certifies {formats.count(int(covered.sum()), 'ride')}: a long "
            f"enough drive proves that nobody loses under “{RULES[CERTIFIED_RULE].label}”."
        )
    return (
        f"Shares of the {formats.count(len(cars), 'shared ride')}. In "
        f"{formats.count(int(cars['core_empty'].sum()))} of them the core is empty: no split at "
        f"all would keep everyone in. {theorem}"
    )


def _unstable(plan: Plan, cars: pd.DataFrame) -> None:
    if cars.empty:
        st.success("There are none: every split is in the core.")
        return
    given = plan.trips.table
    leavers = cars["leaving_rows"].str.split().explode().astype(np.int64)
    riders = pd.Series(pd.Index(given["row"]).get_indexer(leavers), leavers.index)
    names = pd.Series(given["rider_id"].to_numpy()[riders], leavers.index)
    shown = cars.assign(leavers=names.groupby(level=0).agg(", ".join))
    shown.index = riders.groupby(level=0).first()[cars.index].to_numpy()
    columns = {
        "car_id": st.column_config.NumberColumn("Ride"),
        "riders": st.column_config.NumberColumn("Riders in it"),
        "leavers": st.column_config.TextColumn("Who would leave"),
        "leaving_gain": money_column("Their gain"),
        "core_empty": st.column_config.CheckboxColumn("No split would keep them"),
    }
    rider_list(plan, shown, columns, "fares_unstable", most_rows=8)
