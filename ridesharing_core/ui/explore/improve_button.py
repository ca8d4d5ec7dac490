"""The search behind “Improve and prove”. Its plan goes to this visitor alone."""

import math
import threading
from functools import partial

import streamlit as st

from ridesharing_core.matching.outcome import Step
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solving import improve
from ridesharing_core.render import formats, palette
from ridesharing_core.support.jobs import CancelledError, Job
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.explore.headline import gap_in_words
from ridesharing_core.ui.jobs import redraw_while
from ridesharing_core.ui.session.tab import Task, current_tab
from ridesharing_core.ui.text import plain

_JOB = "improve"
_MIN_MINUTES = 2
_RIDERS_PER_MINUTE = 40_000
_MAX_POINTS = 150


def _minutes_for(plan: Plan) -> int:
    """Return a time limit that is long enough to check every possible ride at least once."""
    return max(_MIN_MINUTES, math.ceil(len(plan.trips) / _RIDERS_PER_MINUTE))


class Search(Job[Plan]):
    """The job that improves a plan.

    Setting `stop` ends it with its best plan so far, and `cancel` ends it with none.
    """

    def __init__(self, plan: Plan) -> None:
        self.stop = threading.Event()
        self.steps = [Step(0, 0, plan.solution.total_cost, None, "Starting")]

        def work(progress: Progress) -> Plan:
            def on_step(step: Step) -> None:
                self.steps.append(step)
                try:
                    progress(step.fraction, step.doing)
                except CancelledError:
                    self.stop.set()

            return improve(plan, 60 * _minutes_for(plan), self.stop, on_step)

        super().__init__(plan.solution, work, "Starting")

    def cancel(self) -> None:
        super().cancel()
        self.stop.set()


def improve_button(plan: Plan) -> None:
    about = (
        f"Search for up to {_minutes_for(plan)} minutes for a cheaper plan, and prove how "
        "close it is to the best possible. The page stays usable."
    )
    if no_bound := plan.solution.service.why_no_bound:
        about = f"Search for a cheaper plan. {no_bound}"
    widgets.button(
        "improve",
        "Improve" if no_bound else "Improve and prove",
        partial(_start, plan),
        icon=":material/verified:",
        disabled=plan.summary["optimal"] or _search_under_way() is not None,
    )
    st.caption(about)


def _search_under_way() -> Search | None:
    task = current_tab().tasks.get(_JOB)
    if task is None or not isinstance(task.job, Search) or task.job.cancelled.is_set():
        return None
    return task.job


def _start(plan: Plan) -> None:
    """Start a search, whose plan becomes the session's when it ends."""
    # A click can arrive twice, or together with a change of the settings.
    if _search_under_way() or plan.inputs.matching_key != state.inputs().matching_key:
        return
    search = Search(plan)

    def adopt(improved: Plan) -> None:
        if not search.cancelled.is_set():
            state.change(plan=improved.under(state.inputs()))

    tab = current_tab()
    tab.jobs[_JOB] = search
    tab.tasks[_JOB] = Task(search, adopt, holds_the_page=False)


def search_progress(plan: Plan) -> None:
    """Draw the progress of the search under way, if any, and redraw it every second."""
    with st.container(key="search"):
        if search := _search_under_way():
            redraw_while(lambda: True, partial(_show_search, plan, search), seconds=1)


def _show_search(plan: Plan, search: Search) -> None:
    """Draw the search's best cost and lower bound so far, and the button that stops it."""
    steps = search.steps[:]
    cost = steps[-1].cost
    bound = steps[-1].lower_bound
    currency = plan.parameters.currency
    text = f"Best plan so far: **{plain(formats.money(plan.money(cost), currency))}**."
    if bound:
        text += f" None can cost under **{plain(formats.money(plan.money(bound), currency))}**:"
        text += f" at most {gap_in_words(max(cost / bound - 1, 0))} above the best possible."
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        with st.container(gap="xsmall"):
            st.markdown(text)
            doing = "Stopping" if search.stop.is_set() else search.doing
            st.progress(search.fraction, plain(doing))
        # A long search is thinned out, but its latest step is always drawn.
        stride = 1 + len(steps) // _MAX_POINTS
        _convergence_chart(plan, [*steps[:-1:stride], steps[-1]])
        widgets.button("stop", "Stop and keep", search.stop.set, icon=":material/stop:")


def _convergence_chart(plan: Plan, steps: list[Step]) -> None:
    """Draw the best plan's cost and the lower bound as they approach each other."""
    rows = []
    for step in steps:
        for line, cost in [("Best plan", step.cost), ("Lower bound", step.lower_bound)]:
            if cost:
                rows.append({"seconds": step.seconds, "line": line, "cost": plan.money(cost)})
    # The first bounds are far below, and would flatten everything that follows.
    top = plan.money(steps[0].cost)
    floor = plan.money(steps[-1].lower_bound or 0)
    scale = {"domain": [max(2 * floor - top, 0), top], "clamp": True, "nice": False}
    colours = {"domain": ["Best plan", "Lower bound"], "range": palette.SERIES[:2]}
    legend = {"orient": "left", "symbolType": "stroke", "rowPadding": 2}
    encoding = {
        "x": {"field": "seconds", "type": "quantitative", "axis": None},
        "y": {"field": "cost", "type": "quantitative", "axis": None, "scale": scale},
        "color": {"field": "line", "title": None, "scale": colours, "legend": legend},
    }
    mark = {"type": "line", "interpolate": "step-after", "point": {"size": 12}}
    about = "The best plan's cost and the lower bound, as the search goes on"
    st.vega_lite_chart(rows, {"mark": mark, "encoding": encoding}, width=330, height=70, alt=about)
