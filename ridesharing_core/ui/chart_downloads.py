"""A chart with its downloads, which are built only when asked for."""

from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from ridesharing_core.render.charts.finishing import bare, captioned, with_dashes
from ridesharing_core.render.charts.images import chart_image
from ridesharing_core.render.charts.specs import Spec
from ridesharing_core.render.figures.captions import chart_caption
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.formats import file_stem
from ridesharing_core.ui import state
from ridesharing_core.ui.downloads import download

# A screen reader gets the description and the numbers, and not each mark and guide line.
_SILENT_MARKS = {"aria": False, "mark": {"aria": False}}


def theme() -> str:
    """Return the browser's theme, "light" or "dark"."""
    return st.context.theme.type or "light"


def show_chart(
    chart: Spec,
    data: pd.DataFrame,
    name: str,
    saved_as: Spec | None = None,
    has_own_data: bool = False,
    **options: Any,
) -> Any:
    """Draw a Vega-Lite chart with a menu that saves it, and return Streamlit's answer.

    Parameters
    ----------
    chart
        The specification, without its data.
    data
        The rows to draw.
    name
        The name of the chart and of its files. It must be unique on the page.
    saved_as
        The specification to download, if it differs from the one on the screen.
    has_own_data
        Whether the chart shows something other than the session's trips. Its saved picture then has
        no caption about them, so its title must name the data.
    **options
        Passed on to Streamlit, such as `on_select` or a fuller `alt`.
    """
    stem = file_stem(name)
    alt = None if "description" in chart else f"Chart: {name}. Its numbers are under Save."
    options = {"key": f"chart-{stem}", "width": "stretch", "alt": alt, **options}
    saved = saved_as or chart
    session = state.session()

    def with_caption(kind: Literal["png", "svg"]) -> bytes:
        caption = ""
        if not has_own_data:
            caption = chart_caption(session.inputs, session.display.rule, session.display.miles)
        return chart_image((captioned(saved, name, caption), data), kind)

    for_a_journal = partial(chart_image, (bare(saved), data))
    downloads = {
        "png": ("Picture (PNG)", partial(with_caption, "png")),
        "svg": ("Vector picture (SVG)", partial(with_caption, "svg")),
        "bare.pdf": ("Bare, for a journal (PDF)", partial(for_a_journal, "pdf")),
        "bare.png": ("Bare, for a journal (PNG)", partial(for_a_journal, "png")),
        "csv": ("Numbers (CSV)", partial(csv_bytes, data)),
    }
    with st.container(key=f"figure-{stem}", gap=None):
        drawn = with_dashes(chart) | {"config": _SILENT_MARKS}
        answer = st.vega_lite_chart(data, drawn, **options)
        with (
            st.container(key=f"downloads-{stem}", horizontal_alignment="right"),
            st.popover("Save", icon=":material/download:", type="tertiary"),
        ):
            for suffix, (label, build) in downloads.items():
                download(
                    label, f"{stem}.{suffix}", build, f"chart-{stem}-{suffix}", type="tertiary"
                )
    return answer
