"""One experiment on the page: what was done, what came out, and how it differs."""

import streamlit as st

from ridesharing_core.render.charts.paper_tables import readable
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.studies.paper.published import Experiment
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.text import plain, plain_message


def show_experiment(experiment: Experiment, chart: Chart | None = None) -> None:
    st.subheader(experiment.title, anchor=False)
    st.caption(plain(experiment.method))
    if chart:
        words, picture = st.columns([2, 3], gap="large")
    else:
        words = st.container()
        picture = st.empty()
    words.markdown("\n".join(f"- {plain_message(finding)}" for finding in experiment.findings))
    if chart:
        with picture:
            show_chart(*chart, experiment.key, has_own_data=True)
    table = readable(experiment)
    with st.container():
        if len(table):
            st.dataframe(table, hide_index=True, height="content")
        download_csv("Numbers (CSV)", experiment.key, lambda: experiment.table, type="tertiary")
