"""The one runner of analyses: it draws their options, caches, cancels, and draws their blocks."""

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
_AT_ONCE_SECONDS = 0.3
_REDRAW_SECONDS = 0.5
_MAX_SEGMENTS = 4


@dataclass
class Run:
    """An analysis that fills in. It goes on while the planner works on other pages."""

    key: Hashable
    job: BackgroundJob | None = None
    findings: Any = None
    """As far as they have come."""
    is_complete: bool = False
    is_stopped: bool = False
    """Whether the planner stopped it, so that it must not start again by itself."""
    waits: str = ""
    """Why it has not started without a click."""

    def is_running(self) -> bool:
        return self.job is not None and self.job.is_running()

    def stop(self) -> None:
        self.is_stopped = True
        if self.job is not None:
            self.job.cancel()


def subject_of(result: Result) -> Subject:
    """A result in the tab's project, shown as the planner has chosen."""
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
    """The planner's. A choice that is not on offer gives way, and is not overwritten."""
    return analysis.on_offer(state.options(analysis.options), subject)


def findings_of(analysis: Analysis[Any, Findings], subject: Subject) -> Findings:
    """Wait for an analysis, with a progress bar if it is slow."""
    options = options_of(analysis, subject)

    def work(progress: Progress) -> Findings:
        return analysis.run(subject, options, Work(progress))

    key = analysis.findings_key(subject, options)
    return computed(f"analysis_{analysis.key}", key, work, analysis.title, _FINDINGS_CACHED)


def known_findings(analysis: Analysis[Any, Findings], subject: Subject) -> Findings | None:
    """The complete findings, if this tab has them."""
    key = analysis.findings_key(subject, options_of(analysis, subject))
    findings: Findings | None = known(f"analysis_{analysis.key}", key)
    run = current_tab().runs.get(analysis.key)
    if findings is None and isinstance(run, Run) and run.key == key and run.is_complete:
        findings = run.findings
    return _saved_findings(analysis, key) if findings is None else findings


def _saved_findings(analysis: Analysis[Any, Findings], key: Hashable) -> Findings | None:
    """All of them can be worked out again, so a damaged record is passed over."""
    if analysis.keeping is None:
        return None
    return whole_from_json(analysis.keeping.kind, current_tab().findings.get(str(key)))


def findings_so_far(analysis: Analysis[Any, Findings], subject: Subject) -> Findings | None:
    """Those of a run that has been started for this subject, complete or not."""
    run = current_tab().runs.get(analysis.key)
    key = analysis.findings_key(subject, options_of(analysis, subject))
    return run.findings if isinstance(run, Run) and run.key == key else None


def run_of(analysis: Analysis[Any, Any], subject: Subject) -> Run:
    """The tab's run of an analysis that fills in, started if need be."""
    options = options_of(analysis, subject)
    key = analysis.findings_key(subject, options)
    runs = current_tab().runs
    run: Run | None = runs.get(analysis.key)
    if run is not None and run.key == key:
        was_abandoned = run.job is not None and run.job.cancelled.is_set()
        if was_abandoned and not run.is_complete and not run.is_stopped:
            start_run(analysis, run, subject)
        return run

    cancel_job(f"analysis_{analysis.key}")
    saved = _saved_findings(analysis, key)
    run = runs[analysis.key] = Run(key, findings=saved, is_complete=saved is not None)
    if not run.is_complete:
        run.waits = analysis.waits(subject, options)
        if not run.waits:
            start_run(analysis, run, subject)
    return run


def start_run(analysis: Analysis[Any, Any], run: Run, subject: Subject) -> None:
    options = options_of(analysis, subject)
    # A click can arrive together with a change of the question.
    if analysis.findings_key(subject, options) != run.key:
        return
    keep = current_tab().findings_keeper()

    def work(progress: Progress) -> None:
        so_far = partial(setattr, run, "findings")
        run.findings = analysis.run(subject, options, Work(progress, so_far))
        if analysis.keeping is not None:
            keep(str(run.key), as_json(run.findings))
        run.is_complete = True

    run.waits = ""
    run.is_stopped = False
    run.job = start_in_background(f"analysis_{analysis.key}", work, analysis.title)
    # A slider's next answer must not wait for findings about the last.
    run.job.ends_with_the_plan = analysis.keeping is None


def start_and_wait_briefly(analysis: Analysis[Any, Any], subject: Subject) -> Run:
    """`run_of`, with time for a short run to end before the page goes on."""
    run = run_of(analysis, subject)
    if run.job is not None:
        run.job.ends_within(_AT_ONCE_SECONDS)
    return run


def show_analyses(page: str, subject: Subject) -> None:
    """Every analysis that is declared for a page. The first needs no heading."""
    for place, analysis in enumerate(analyses_of(subject, page)):
        show_analysis(analysis, subject, has_heading=place > 0)


def show_analysis(analysis: Analysis[Any, Any], subject: Subject, has_heading: bool = True) -> None:
    with st.container(key=f"analysis-{analysis.key}"):
        if has_heading:
            st.subheader(plain(analysis.title), anchor=False)
        show_options(analysis, subject)
        show_findings(analysis, subject)


def show_options(analysis: Analysis[Any, Any], subject: Subject) -> None:
    if declared_options(analysis.options):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            show_controls(analysis, subject)


def show_controls(analysis: Analysis[Any, Any], subject: Subject) -> None:
    """The same without a row of their own, for a page that has others to set beside them."""
    options = options_of(analysis, subject)
    for name, option in declared_options(options).items():
        choose = state.chooser(analysis.options, name)
        _control(f"{analysis.key}_{name}", option, getattr(options, name), choose, subject)


def _control(
    name: str, option: Option, value: Any, choose: Callable[[Any], None], subject: Subject
) -> None:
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
    assert option.limits is not None
    low, high = option.limits
    if entered is None or not low <= entered <= high or kind(entered) != entered:
        number = "a whole number" if kind is int else "a number"
        raise RidesharingError(f"{option.label} must be {number} from {low:,g} to {high:,g}.")
    choose(kind(entered))


def show_findings(analysis: Analysis[Any, Any], subject: Subject, name: str = "") -> None:
    """Run an analysis unless its findings are at hand, and draw them.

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
    job = run.job
    start = partial(start_run, analysis, run, subject)
    if run.waits:
        st.info(plain(run.waits), icon=":material/schedule:")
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
    """Presented again only if they would differ, so that their maps are not built again."""
    options = options_of(analysis, subject)
    key = id(findings), subject.key, subject.miles, repr(options)

    def present() -> tuple[Any, Sequence[Block]]:
        # Holding the findings keeps their id from being used again.
        return findings, analysis.present(findings, subject, options)

    return cached(f"blocks_{analysis.key}", key, present)[1]


def offer_tables(analysis: Analysis[Any, Any], findings: Any, subject: Subject) -> None:
    tables = analysis.tables
    if tables is None:
        return

    def build() -> bytes:
        named = tables(findings, subject).items()
        return zipped((f"{name}.csv", csv_bytes(table)) for name, table in named)

    name = f"{stem_of(subject.result.trips)}-{analysis.key}.zip"
    style: dict[str, Any] = {"icon": ":material/download:", "type": "tertiary"}
    download("Tables (CSV)", name, build, f"tables-{analysis.key}", **style)
