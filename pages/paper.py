"""The method explained, and the paper's experiments rerun."""

import streamlit as st

from ridesharing_core.studies.paper.published import CITATION
from ridesharing_core.ui.frame import page
from ridesharing_core.ui.paper.sections import paper_page

with page("Paper", heading=False):
    st.title("The paper, rerun", anchor=False)
    st.caption(f"{CITATION} (CC BY), computed afresh. Nothing is fitted to it.")
    paper_page()
