"""Running analyses on a page: their controls, their cached findings, and their blocks."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.analyses.analysis import (
    Analysis,
    Findings,
    Option,
    Options,
    Subject,
    Work,
    declared_options,
)
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.plan.result import Result
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.files.results import zipped
from ridesharing_core.render.report.document import Block
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.jobs import CancelledError
from ridesharing_core.support.options import as_json, whole_from_json
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.blocks import show_blocks
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.frame import reporting_errors
from ridesharing_core.ui.jobs import (
    BackgroundJob,
    cached,
    cancel_job,
    computed,
    known,
    redraw_while,
    start_in_background,
)
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

_FINDINGS_CACHED = 3
_BRIEF_WAIT_SECONDS = 0.3
_REDRAW_SECONDS = 0.5
_MAX_SEGMENTS = 4


@dataclass
class Run:
    """The state of a slow analysis whose findings appear bit by bit.

    It goes on while the planner works on other pages.
    """

    key: Hashable
    job: BackgroundJob | None = None
    findings: Any = None
    """The findings so far."""
    is_complete: bool = False
    is_stopped: bool = False
    """Whether the planner stopped it, so that it must not start again by itself."""
    why_waiting: str = ""
    """Why it waits for a click on Run. It is empty for a run that starts automatically."""

    def is_running(self) -> bool:
        return self.job is not None and self.job.is_running()

    def stop(self) -> None:
        self.is_stopped = True
        if self.job is not None:
            self.job.cancel()


def subject_of(result: Result) -> Subject:
    """Return what an analysis works on: the result, with the planner's display choices."""
    session = state.session()
    display = session.display
    return Subject(
        result,
        display.rule,
        display.miles,
        session.scenarios,
        session.areas,
        display.compared,
        spare_stops=session.switched_off.get("stops"),
    )


def options_of(analysis: Analysis[Options, Any], subject: Subject) -> Options:
    """Return the planner's options for an analysis.

    A choice that this subject does not allow is replaced here, but stays in the session.
    """
    return analysis.on_offer(state.options(analysis.options), subject)


def findings_of(analysis: Analysis[Any, Findings], subject: Subject) -> Findings:
    """Return an analysis's findings, waiting with a progress bar if it is slow."""
    options = options_of(analysis, subject)

    def work(progress: Progress) -> Findings:
        return analysis.run(subject, options, Work(progress))

    key = analysis.findings_key(subject, options)
    return computed(f"analysis_{analysis.key}", key, work, analysis.title, _FINDINGS_CACHED)


def known_findings(analysis: Analysis[Any, Findings], subject: Subject) -> Findings | None:
    """Return the complete findings if this tab has them, without starting any work."""
    key = analysis.findings_key(subject, options_of(analysis, subject))
    findings: Findings | None = known(f"analysis_{analysis.key}", key)
    run = current_tab().runs.get(analysis.key)
    if findings is None and isinstance(run, Run) and run.key == key and run.is_complete:
        findings = run.findings
    return _saved_findings(analysis, key) if findings is None else findings


def _saved_findings(analysis: Analysis[Any, Findings], key: Hashable) -> Findings | None:
    """Return the findings that were saved with the project, or None.

    They can be worked out again, so a damaged record is ignored.
    """
    if analysis.persistence is None:
        return None
    return whole_from_json(analysis.persistence.kind, current_tab().findings.get(str(key)))


def findings_so_far(analysis: Analysis[Any, Findings], subject: Subject) -> Findings | None:
    """Return the findings of this subject's run, complete or not, or None if it has none."""
    run = current_tab().runs.get(analysis.key)
    key = analysis.findings_key(subject, options_of(analysis, subject))
    return run.findings if isinstance(run, Run) and run.key == key else None


def ensure_run(analysis: Analysis[Any, Any], subject: Subject) -> Run:
    """Return the tab's run of a slow analysis, and start it unless it waits for a click."""
    options = options_of(analysis, subject)
    key = analysis.findings_key(subject, options)
    runs = current_tab().runs
    run: Run | None = runs.get(analysis.key)
    if run is not None and run.key == key:
        # A job is also cancelled when nobody has looked at it for a while. That one starts again.
        was_abandoned = run.job is not None and run.job.cancelled.is_set()
        if was_abandoned and not run.is_complete and not run.is_stopped:
            start_run(analysis, run, subject)
        return run

    cancel_job(f"analysis_{analysis.key}")
    saved = _saved_findings(analysis, key)
    run = Run(key, findings=saved, is_complete=saved is not None)
    runs[analysis.key] = run
    if not run.is_complete:
        run.why_waiting = analysis.waits(subject, options)
        if not run.why_waiting:
            start_run(analysis, run, subject)
    return run


def start_run(analysis: Analysis[Any, Any], run: Run, subject: Subject) -> None:
    """Start a run in the background, or continue one that was stopped."""
    options = options_of(analysis, subject)
    # A click can arrive together with a change of the question.
    if analysis.findings_key(subject, options) != run.key:
        return
    save_findings = current_tab().findings_saver()

    def work(progress: Progress) -> None:
        so_far = partial(setattr, run, "findings")
        run.findings = analysis.run(subject, options, Work(progress, so_far))
        if analysis.persistence is not None:
            save_findings(str(run.key), as_json(run.findings))
        run.is_complete = True

    run.why_waiting = ""
    run.is_stopped = False
    run.job = start_in_background(f"analysis_{analysis.key}", work, analysis.title)
    # A slider's next answer must not wait for findings about the last.
    run.job.ends_with_the_plan = analysis.persistence is None


def start_and_wait_briefly(analysis: Analysis[Any, Any], subject: Subject) -> Run:
    """Return `ensure_run`'s run, after giving a short one time to finish."""
    run = ensure_run(analysis, subject)
    if run.job is not None:
        run.job.ends_within(_BRIEF_WAIT_SECONDS)
    return run


def show_analyses(page: str, subject: Subject) -> None:
    """Draw every analysis that is declared for a page. The first needs no heading."""
    for place, analysis in enumerate(analyses_of(subject, page)):
        show_analysis(analysis, subject, has_heading=place > 0)


def show_analysis(analysis: Analysis[Any, Any], subject: Subject, has_heading: bool = True) -> None:
    with st.container(key=f"analysis-{analysis.key}"):
        if has_heading:
            st.subheader(plain(analysis.title), anchor=False)
        show_options(analysis, subject)
        show_findings(analysis, subject)


def show_options(analysis: Analysis[Any, Any], subject: Subject) -> None:
    """Draw an analysis's controls in a row of their own, if it has any."""
    if declared_options(analysis.options):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            show_controls(analysis, subject)


def show_controls(analysis: Analysis[Any, Any], subject: Subject) -> None:
    """Draw an analysis's controls into a row that the caller has made."""
    options = options_of(analysis, subject)
    for name, option in declared_options(options).items():
        choose = state.chooser(analysis.options, name)
        _show_control(f"{analysis.key}_{name}", option, getattr(options, name), choose, subject)


def _show_control(
    name: str, option: Option, value: Any, choose: Callable[[Any], None], subject: Subject
) -> None:
    """Draw the widget that suits an option: a list, a row of buttons, a switch or a number."""
    style: dict[str, Any] = {"help": option.help or None}
    if option.choices is not None:
        labels = option.choices(subject)
        if len(labels) > _MAX_SEGMENTS:
            widgets.select(name, option.label, labels, value, choose, width=260, **style)
        elif len(labels) > 1:
            style["label_visibility"] = "visible"
            widgets.segments(name, option.label, labels, value, choose, **style)
    elif isinstance(value, bool):
        widgets.toggle(name, option.label, value, choose, **style)
    else:
        enter = partial(_enter_number, option, type(value), choose)
        number_field(name, option.label, value, enter, width=160, **style)


def _enter_number(
    option: Option, kind: type, choose: Callable[[Any], None], entered: float | None
) -> None:
    """Pass a typed number to `choose`, or raise if the option does not allow it."""
    assert option.limits is not None
    low, high = option.limits
    if entered is None or not low <= entered <= high or kind(entered) != entered:
        number = "a whole number" if kind is int else "a number"
        raise RidesharingError(f"{option.label} must be {number} from {low:,g} to {high:,g}.")
    choose(kind(entered))


def show_findings(analysis: Analysis[Any, Any], subject: Subject, name: str = "") -> None:
    """Draw an analysis's findings, and run it first unless they are cached.

    Analyses that take turns in one place may share a `name`, and then share their map.
    """
    with reporting_errors():
        if not analysis.fills_in:
            findings = findings_of(analysis, subject)
            show_blocks(blocks_of(analysis, findings, subject), name or analysis.key)
            offer_tables(analysis, findings, subject)
            return
        run = start_and_wait_briefly(analysis, subject)
        redraw_while(run.is_running, partial(_show_run, analysis, run, subject), _REDRAW_SECONDS)


def _show_run(analysis: Analysis[Any, Any], run: Run, subject: Subject) -> None:
    with st.container():
        _show_progress(analysis, run, subject)
    if (findings := run.findings) is not None:
        show_blocks(blocks_of(analysis, findings, subject), analysis.key)
    if run.is_complete:
        offer_tables(analysis, run.findings, subject)


def _show_progress(analysis: Analysis[Any, Any], run: Run, subject: Subject) -> None:
    """Draw a run's progress or its error, with the button that starts, stops or continues it."""
    job = run.job
    start = partial(start_run, analysis, run, subject)
    if run.why_waiting:
        st.info(plain(run.why_waiting), icon=":material/schedule:")
        widgets.button(f"start_{analysis.key}", "Run", start, type="primary")
    if job is None or run.is_complete:
        return
    if job.wait(0) and not run.is_stopped:
        try:
            with reporting_errors():
                job.result()
        except CancelledError:
            st.rerun()  # Nobody looked at it for a while, and it starts again.
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if run.is_stopped:
            st.caption("Stopped before the end.", width="content")
            widgets.button(f"continue_{analysis.key}", "Continue", start)
        else:
            st.progress(job.fraction, plain(job.doing))
            widgets.button(f"stop_{analysis.key}", "Stop", run.stop)


def blocks_of(analysis: Analysis[Any, Any], findings: Any, subject: Subject) -> Sequence[Block]:
    """Return the blocks that present some findings.

    They are cached, so that their maps are not built again on every run.
    """
    options = options_of(analysis, subject)
    key = id(findings), subject.key, subject.miles, repr(options)

    def present() -> tuple[Any, Sequence[Block]]:
        # Holding the findings keeps their id from being used again.
        return findings, analysis.present(findings, subject, options)

    return cached(f"blocks_{analysis.key}", key, present)[1]


def offer_tables(analysis: Analysis[Any, Any], findings: Any, subject: Subject) -> None:
    """Draw a button that downloads an analysis's tables as zipped CSV files."""
    tables = analysis.tables
    if tables is None:
        return

    def build() -> bytes:
        named = tables(findings, subject).items()
        return zipped((f"{name}.csv", csv_bytes(table)) for name, table in named)

    name = f"{stem_of(subject.result.trips)}-{analysis.key}.zip"
    style: dict[str, Any] = {"icon": ":material/download:", "type": "tertiary"}
    download("Tables (CSV)", name, build, f"tables-{analysis.key}", **style)
