"""The control for α: a scale that spreads its low values, and its meaning in money."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import streamlit as st

from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import parameter_label
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.text import plain, plain_label

PAPER_VALUES = {1.008: "weak", 1.21: "medium", 1.45: "strong"}
# The end of each stretch of the scale, and its step. Plans change most between 1 and 1.1.
_STRETCHES = [(1.01, 0.001), (1.05, 0.002), (1.1, 0.005), (1.3, 0.01), (1.5, 0.025), (2, 0.05)]


@cache
def scale() -> list[float]:
    """Return the values on the slider, which are evenly spaced on the screen."""
    values = {Parameters.alpha, *PAPER_VALUES}
    start = 1.0
    for end, step in _STRETCHES:
        values |= set(np.arange(start, end + step / 2, step).round(4).tolist())
        start = end
    return sorted(values)


def alpha_for(hourly_cost: float, parameters: Parameters) -> float:
    """Return the α at which an hour of walking costs this much money. Raise if there is none."""
    mildest = hourly_walking_cost(replace(parameters, alpha=1))
    harshest = hourly_walking_cost(replace(parameters, alpha=2))
    low, high = sorted([mildest, harshest])
    if math.isclose(low, high):
        raise RidesharingError("At this break-even walk, α does not change an hour's cost.")
    # The message below rounds the limits, so a cost within a cent of them is accepted.
    if not low - 0.01 <= hourly_cost <= high + 0.01 or hourly_cost <= 0:
        least, most = (formats.money(cost, parameters.currency) for cost in (low, high))
        raise RidesharingError(
            f"At this price, an hour of walking can cost from {least} (α = 1) to {most} (α = 2)."
        )
    # The logarithm of the cost is linear in α.
    share = math.log(hourly_cost / mildest) / math.log(harshest / mildest)
    return round(1 + min(max(share, 0), 1), 5)


def walking_slider() -> None:
    """Draw the slider of α, with the paper's values marked and the cost of an hour on foot."""
    parameters = state.parameters()
    marked = ", ".join(f"{value} ({name})" for value, name in PAPER_VALUES.items())
    values = widgets.scale(
        "setting_alpha",
        parameter_label("alpha"),
        parameters.alpha,
        state.setter("alpha"),
        scale(),
        "{:g}".format,
        help=f"{SPECS['alpha'].help} The marks are the paper's values: {marked}.",
    )
    marks = "".join(
        f"<span style='left:{values.index(value) / (len(values) - 1):.1%}'>{name}</span>"
        for value, name in PAPER_VALUES.items()
    )
    st.html(f"<div class='slider-marks'>{marks}</div>")
    with st.container(key="walking_cost_row", horizontal=True, vertical_alignment="center"):
        if state.inputs().why_unused("max_walk"):
            st.caption("Here it decides only who walks the whole way.")
        else:
            cost = formats.money(hourly_walking_cost(parameters), parameters.currency)
            st.caption(plain(f"An hour on foot costs {cost}."), width="stretch")
            _set_by_cost()


def _set_by_cost() -> None:
    """Draw a menu that sets α from the cost of an hour on foot.

    Its field is always empty, so that only the slider shows the value.
    """

    def take(hourly_cost: float | None) -> None:
        if hourly_cost is not None:
            state.change(alpha=alpha_for(hourly_cost, state.parameters()))

    with st.popover("Change", type="tertiary", key="walking_cost_menu"):
        currency = plain_label(state.parameters().currency)
        label = f"What an hour on foot should cost ({currency})"
        number_field("walking_cost", label, None, take, placeholder="Type it and press Enter")
