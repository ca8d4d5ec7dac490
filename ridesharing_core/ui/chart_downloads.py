"""A chart with its downloads, which are built only when asked for."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ridesharing_core.render.charts.chart_images import chart_image
from ridesharing_core.render.charts.specs import Spec
from ridesharing_core.render.files.csv_files import csv_bytes
from ridesharing_core.render.formats import file_stem
from ridesharing_core.ui.downloads import download

# A screen reader gets the description and the numbers, and not each mark and guide line.
_SILENT_MARKS = {"aria": False, "mark": {"aria": False}}


def theme() -> str:
    return st.context.theme.type or "light"


def show_chart(
    chart: Spec, data: pd.DataFrame, name: str, saved_as: Spec | None = None, **options: Any
) -> Any:
    """Draw a Vega-Lite chart of `data`, with PNG, SVG and CSV.

    `name` names the files and must be unique on the page. `options`, such as `on_select` or a
    fuller `alt`, go to Streamlit, whose answer is returned. `saved_as` is the chart to download,
    if it differs.
    """
    stem = file_stem(name)
    alt = None if "description" in chart else f"Chart: {name}. Its numbers are under Save."
    options = {"key": f"chart-{stem}", "width": "stretch", "alt": alt, **options}
    saved = {"title": name, **(saved_as or chart)}, data
    downloads = {
        "png": ("Picture (PNG)", partial(chart_image, saved, "png")),
        "svg": ("Vector picture (SVG)", partial(chart_image, saved, "svg")),
        "csv": ("Numbers (CSV)", partial(csv_bytes, data)),
    }
    with st.container(key=f"figure-{stem}", gap=None):
        answer = st.vega_lite_chart(data, chart | {"config": _SILENT_MARKS}, **options)
        with (
            st.container(key=f"downloads-{stem}", horizontal_alignment="right"),
            st.popover("Save", icon=":material/download:", type="tertiary"),
        ):
            for suffix, (label, build) in downloads.items():
                download(
                    label, f"{stem}.{suffix}", build, f"chart-{stem}-{suffix}", type="tertiary"
                )
    return answer
