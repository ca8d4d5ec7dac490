"""Choosing the figures of a comparison."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from ridesharing_core.analyses.compared_figures import figures_on_offer
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.ui import state, widgets


@contextmanager
def figure_fields(kind: Any, cases: Sequence[Inputs], figures: Sequence[str]) -> Iterator[None]:
    """Draw the choice of figures. What is drawn within the block goes into their menu.

    Parameters
    ----------
    kind
        The class of the analysis's options.
    cases
        The inputs that are compared, which decide the figures on offer.
    figures
        The keys of the chosen figures, starting with the one to judge by.
    """
    offered = figures_on_offer(cases)
    lead, *others = figures
    widgets.select(
        f"{kind.key}_figure",
        "Judge by",
        offered,
        lead,
        state.chooser(kind, "figure"),
        help=METRICS[lead].meaning,
        width=230,
    )
    with st.popover("More figures"), st.container(width=460):
        del offered[lead]
        choose = state.chooser(kind, "figures")
        widgets.multiselect(f"{kind.key}_figures", "Also in the table", offered, others, choose)
        yield
