"""How the losers change as the flag fall goes from 0 to 1."""

import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.fare_analysis import best_gamma, losers_by_gamma
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_charts import gamma_curve
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.support.progress import Progress, part_of
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.fares_page.analyses import result_of


def _curves(plan: Plan, progress: Progress) -> pd.DataFrame:
    rules, curves = [rule for rule in RULES.values() if rule.uses_gamma], []
    for done, rule in enumerate(rules):
        part = part_of(progress, done / len(rules), (done + 1) / len(rules))
        curves.append(losers_by_gamma(plan, rule.key, part).assign(rule=rule.key, label=rule.label))
    return pd.concat(curves, ignore_index=True)


def show_flag_fall(plan: Plan, rule: str) -> None:
    """The riders left worse off at each flag fall γ, and the γ that leaves the fewest."""
    parameters = plan.parameters
    curves = result_of(
        "gamma",
        plan,
        parameters.price_per_km,
        lambda progress: _curves(plan, progress),
        "Trying every flag fall",
    )
    curve = curves[curves["rule"] == DEFAULT_RULE].set_index("gamma", drop=False).rename_axis(None)
    best, now = best_gamma(curve), int(plan.worse_off(DEFAULT_RULE).sum())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"Under **{RULES[DEFAULT_RULE].label}**, the best flag fall is **γ = {best:g}**, with "
            f"{formats.count(curve['worse_off'][best], 'rider')} worse off. At the present "
            f"{parameters.gamma:g} it is {formats.count(now)}.",
            width="stretch",
        )
        widgets.button(
            "use_gamma",
            f"Set γ to {best:g}",
            lambda: state.change(gamma=best),
            disabled=best == parameters.gamma,
        )
    pictures = {
        "Losers by flag fall": ("worse_off", "Riders worse off than alone"),
        "Their losses": ("total_loss", f"Total loss ({parameters.currency})"),
    }
    for place, (name, axis) in zip(st.columns(2, gap="medium"), pictures.items(), strict=True):
        with place:
            st.subheader(name, anchor=False)
            show_chart(*gamma_curve(curves, *axis, DEFAULT_RULE, best, parameters.gamma), name)
    notes = [f"At 0 the whole price is split by {burden_name(plan)}; at 1 it is split evenly."]
    if not RULES[rule].uses_gamma:
        notes.append(f"Your rule, “{RULES[rule].label}”, has no flag fall.")
    if parameters.guarantee and RULES[parameters.guarantee].guarantee_uses_gamma:
        notes.append(
            "The curves keep today's rides. With the guarantee on, moving γ matches the riders "
            "again, so that nobody loses at any γ."
        )
    st.caption(" ".join(notes))
