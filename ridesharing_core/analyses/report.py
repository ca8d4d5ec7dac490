"""The one report on a project: the answer, the options, the chosen analyses and an appendix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ridesharing_core.analyses.analysis import Analysis, Subject, Work
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.plan.cover import Cover
from ridesharing_core.render.figures import captions
from ridesharing_core.render.report import appendix, first_page
from ridesharing_core.render.report.assumptions import assumptions
from ridesharing_core.render.report.document import (
    Document,
    Form,
    Paragraph,
    Section,
    notes_of,
    printed,
    titled_document,
)
from ridesharing_core.render.report.typesetting import typeset_document
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of

# The keys of the analyses that have places of their own.
_FLEET_SIZE = "fleet_size"
"""On the first page, between the answer and the assumptions."""
_OPTIONS_TABLE = "scenarios"
"""Straight after the assumptions."""
_RANGES = "how_sure"
"""After the options table, with its finding on the first page too."""
_LEADING = (_FLEET_SIZE, _OPTIONS_TABLE, _RANGES)


@dataclass(frozen=True, eq=False)
class Part:
    """An analysis that a report is to hold, with its options and, once it is run, its findings."""

    analysis: Analysis[Any, Any]
    options: Any
    findings: Any = None
    """None until it has been run."""
    failure: str = ""
    """Why it could not be run."""

    def worked_out(self, subject: Subject, progress: Progress = no_progress) -> "Part":
        """Return this part with its findings or its failure, running it if it has neither."""
        if self.findings is not None or self.failure:
            return self
        progress(0, self.analysis.title)
        try:
            return replace(self, findings=self.analysis.run(subject, self.options, Work(progress)))
        except RidesharingError as error:
            return replace(self, failure=str(error))

    def section(self, subject: Subject) -> Section:
        """Return the section of a part that has been run. If it failed, the section says why."""
        title = self.analysis.title
        if self.failure:
            return Section(title, [Paragraph(f"Not worked out. {self.failure}", "notice")])
        blocks = self.analysis.present(self.findings, subject, self.options)
        return Section(title, printed(blocks, subject.miles))


def on_offer(subject: Subject) -> list[Analysis[Any, Any]]:
    """Return the analyses that a report on this subject can hold, in its order."""
    offered = analyses_of(subject)
    leading = []
    for key in _LEADING:
        leading += [each for each in offered if each.key == key]
    return [*leading, *(each for each in offered if each not in leading)]


def is_usual(analysis: Analysis[Any, Any], subject: Subject, options: Any = None) -> bool:
    """Return whether a report includes the analysis by default. A slow one has to be ticked."""
    options = analysis.options() if options is None else options
    return analysis.in_report and not analysis.waits(subject, options)


def ticked(subject: Subject, ticks: Mapping[str, bool]) -> list[Analysis[Any, Any]]:
    """Return the analyses that a report is to hold.

    `ticks` are the planner's choices, by key. Any other analysis is included if it is usual.
    """
    return [each for each in on_offer(subject) if ticks.get(each.key, is_usual(each, subject))]


def usual_parts(subject: Subject, ticks: Mapping[str, bool] | None = None) -> list[Part]:
    """Return the ticked analyses, with their default options."""
    chosen = ticked(subject, ticks or {})
    return [Part(each, each.on_offer(each.options(), subject)) for each in chosen]


def worked_out(
    subject: Subject, parts: Sequence[Part], progress: Progress = no_progress
) -> list[Part]:
    """Return the parts, having run those that have no findings yet."""
    return [
        part.worked_out(subject, part_of(progress, place / len(parts), (place + 1) / len(parts)))
        for place, part in enumerate(parts)
    ]


def _ranges_in_brief(body: Mapping[str, Section]) -> str:
    """Return the first page's sentences on ranges, or "" if the report has none."""
    if _RANGES not in body:
        return ""
    section = body[_RANGES]
    finding = section.blocks[0]
    if not isinstance(finding, Paragraph) or finding.style != "body":
        return ""
    return f"{finding.text} “{section.heading}” says what these ranges do and do not cover."


def report_document(
    subject: Subject, parts: Sequence[Part], cover: Cover | None = None
) -> Document:
    """Return the report's content in order, running any part that has no findings yet."""
    result = subject.result
    every = {part.analysis.key: part.section(subject) for part in worked_out(subject, parts)}
    body = {key: section for key, section in every.items() if section.blocks}
    compared = [result]
    if _OPTIONS_TABLE in body:
        compared += [scenario.result for scenario in subject.scenarios]
    opening = first_page.opening(subject.reading, subject.miles, _ranges_in_brief(body))
    sections = [Section("", opening)]
    if _FLEET_SIZE in body:
        sections.append(body.pop(_FLEET_SIZE))
    sections += [
        assumptions(result, subject.rule, subject.miles),
        *notes_of(cover),
        *body.values(),
        appendix.data(result),
        appendix.parameters(result, subject.miles),
        *appendix.method(compared),
    ]
    subtitle = f"{captions.data_name(result.trips)} · {first_page.in_brief(subject.reading)}"
    return titled_document(first_page.title(result), subtitle, sections, cover)


def project_report(
    subject: Subject, form: Form, parts: Sequence[Part] | None = None, cover: Cover | None = None
) -> bytes:
    """Return the report, as the bytes of a PDF, a Word file or an offline HTML file.

    Parameters
    ----------
    subject
        The result that the report is about, with the rest of its project.
    form
        The kind of file.
    parts
        The analyses that follow the answer; by default, the usual ones. Any without findings is
        run on this thread.
    cover
        The planner's own title, author, logo and notes.
    """
    parts = usual_parts(subject) if parts is None else parts
    return typeset_document(report_document(subject, parts, cover), form)
