"""The report in the Export menu: its three files, and a tick for each section."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple

import streamlit as st

from ridesharing_core.analyses.analysis import Analysis, Subject
from ridesharing_core.analyses.report import Part, is_usual, on_offer, project_report
from ridesharing_core.render.report.document import FORMS
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import (
    blocks_of,
    ensure_run,
    known_findings,
    options_of,
    start_run,
)
from ridesharing_core.ui.downloads import download, download_row, stem_of
from ridesharing_core.ui.jobs import BackgroundJob, redraw_while
from ridesharing_core.ui.text import plain

_FORM_LABELS = {"pdf": "PDF", "docx": "Word", "html": "HTML"}
_SLOW_FROM_RIDERS = 20_000
_BRIEF_WAIT_SECONDS = 0.3
_REDRAW_SECONDS = 0.5


@dataclass(frozen=True)
class ReportOptions:
    key: ClassVar[str] = "report"
    is_work: ClassVar[bool] = True

    sections: dict[str, bool] = field(default_factory=dict)
    """The ticks that the planner has set or cleared, by the key of their analysis."""


class _Awaited(NamedTuple):
    """A slow section that the downloads wait for."""

    title: str
    job: BackgroundJob


def _tick(key: str, is_ticked: bool) -> None:
    sections = state.options(ReportOptions).sections
    state.choose(ReportOptions, sections={**sections, key: is_ticked})


def report_view(subject: Subject, usual: dict[str, bool]) -> None:
    """Draw the report's downloads, and a tick for each section.

    Parameters
    ----------
    subject
        What the report is about.
    usual
        Default ticks by the key of their analysis, which override the analysis's own. The planner's
        ticks override both.
    """
    offered = on_offer(subject)
    ticks = usual | state.options(ReportOptions).sections
    chosen = [each for each in offered if ticks.get(each.key, _is_usual(each, subject))]
    awaited = _start_next_slow_section(subject, chosen)

    def is_waiting() -> bool:
        return awaited is not None and awaited.job.is_running()

    def downloads() -> None:
        if awaited is not None and not is_waiting():
            st.rerun()  # The next slow section is due, or the buttons are.
        _downloads(subject, chosen, awaited)

    redraw_while(is_waiting, downloads, _REDRAW_SECONDS)
    st.caption("It opens with the answer, and ends with the data and the method. Between them:")
    offered = [each for each in offered if not _has_nothing_to_say(each, subject)]
    half = (len(offered) + 1) // 2
    for column, analyses in zip(st.columns(2), (offered[:half], offered[half:]), strict=True):
        with column, st.container(gap="xxsmall"):
            for each in analyses:
                tick = partial(_tick, each.key)
                widgets.checkbox(f"section_{each.key}", plain(each.title), each in chosen, tick)


def _is_usual(analysis: Analysis[Any, Any], subject: Subject) -> bool:
    """Return whether a section is ticked by default.

    A slow one is, once the planner has run it on its page.
    """
    if analysis.in_report and known_findings(analysis, subject) is not None:
        return True
    return is_usual(analysis, subject, options_of(analysis, subject))


def _has_nothing_to_say(analysis: Analysis[Any, Any], subject: Subject) -> bool:
    """Return whether a section would be empty, as for a sweep with no setting chosen."""
    findings = known_findings(analysis, subject) if analysis.fills_in else None
    return findings is not None and not blocks_of(analysis, findings, subject)


def _start_next_slow_section(subject: Subject, chosen: list[Analysis[Any, Any]]) -> _Awaited | None:
    """Start the next slow section and return it, or return None if all are ready.

    They are worked out one at a time before a download, so that their progress can be shown.
    """
    for analysis in chosen:
        if analysis.fills_in and known_findings(analysis, subject) is None:
            run = ensure_run(analysis, subject)
            if run.why_waiting or run.is_stopped:
                # Its tick is the click that it waits for.
                start_run(analysis, run, subject)
            if run.job is not None and not run.job.ends_within(_BRIEF_WAIT_SECONDS):
                return _Awaited(analysis.title, run.job)
    return None


def _downloads(
    subject: Subject, chosen: list[Analysis[Any, Any]], awaited: _Awaited | None
) -> None:
    """Draw a button for each form of the report. They are disabled while a section is awaited."""
    parts = [
        Part(each, options_of(each, subject), known_findings(each, subject)) for each in chosen
    ]
    stem = stem_of(subject.result.trips)
    with download_row("Report", "On the whole project"):
        for form in FORMS:
            build = partial(project_report, subject, form, parts, state.session().cover)
            name = f"{stem}-report.{form}"
            download(_FORM_LABELS[form], name, build, f"report-{form}", disabled=bool(awaited))
    with st.container():
        if awaited is not None:
            waiting = f"Working out “{awaited.title}” first. Untick it to go without."
            st.progress(awaited.job.fraction, plain(waiting))
        elif len(subject.result.trips) >= _SLOW_FROM_RIDERS:
            st.caption("With this many riders it can take minutes. Fewer sections are quicker.")
