"""What the commands that write a report share: its flags, and the way from a result to its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ridesharing_core.cli.flags import Command, flag, with_flags
from ridesharing_core.cli.output import check_targets, reporting_progress
from ridesharing_core.plan.cover import LOGO_BYTES, Cover, as_logo
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes, write_set

if TYPE_CHECKING:
    from ridesharing_core.analyses.analysis import Analysis, Subject
    from ridesharing_core.analyses.report import Part
    from ridesharing_core.render.report.document import Form

Chosen = Mapping[str, Mapping[str, Any]]
"""Values of options, by the key of their dataclass and their own name."""

_FORMS: dict[str, "Form"] = {".html": "html", ".pdf": "pdf", ".docx": "docx"}

# fmt: off
_FLAGS = [
    flag("miles", bool, None, "Give distances in miles and feet.", False),
    flag("title", str, "TEXT", "The report's own title.", ""),
    flag("author", str, "TEXT", "Who made it.", ""),
    flag("date", str, "TEXT", "Its date.  [default: today]", ""),
    flag("logo", Path | None, "FILE", "A PNG or JPEG."),
    flag("notes", str, "TEXT", "Your own notes, which follow the assumptions.", ""),
    flag("sections", str, "NAME,NAME",
         "The sections that follow the answer, or 'none'. Among them, 'usual' and 'all' stand for "
         "many, and no-NAME takes one out.", "usual"),
    flag("settings", list[str] | None, "SECTION.OPTION=VALUE",
         "Set an option of a section, and include it. Repeat it for each.", spelled="--set"),
    flag("prints", bool, None, "Also print the sections' words and tables.", False, "--print"),
    flag("tables", Path | None, "DIR", "Also write the sections' numbers here, as CSV."),
]
# fmt: on


@dataclass(frozen=True)
class Reporting:
    """What a report is to hold."""

    miles: bool
    cover: Cover
    logo: Path | None
    sections: list[str]
    settings: dict[str, dict[str, Any]]
    """By the key of a section, the values of its options."""
    prints: bool
    tables: Path | None

    @property
    def has_report_only_flags(self) -> bool:
        """Whether any flag was given that only a report has a use for."""
        has_cover = self.cover != Cover() or self.logo is not None
        return has_cover or bool(self.settings) or self.sections != ["usual"]

    def has_output(self, out: Path | None) -> bool:
        """Return whether the sections go anywhere: to `out`, to tables or to the console."""
        return out is not None or self.tables is not None or self.prints

    def checked(self, out: Path | None, name: str, inputs: Sequence[object]) -> "Reporting":
        """Check that the report can be written, and return these flags with the logo read.

        Parameters
        ----------
        out
            The report's file, if it is to have one.
        name
            The flag that gave `out`, for the error message.
        inputs
            The files that are read, which the report must not overwrite.
        """
        if out is not None:
            if out.suffix.lower() not in _FORMS or out.is_dir():
                raise RidesharingError(
                    f"{name} must name a .html, .pdf or .docx file, not {str(out)!r:.80}."
                )
            check_targets([out], [*inputs, self.logo])
        if self.tables is not None:
            check_targets([self.tables / "figures.csv"], inputs)
        if self.logo is None:
            return self
        return replace(self, cover=replace(self.cover, logo=_logo(self.logo)))


def with_report_flags(command: Command) -> Command:
    """Give a command flags in place of its `reporting: Reporting`."""
    return with_flags(command, "reporting", _FLAGS, _reporting)


def _reporting(
    miles: bool,
    title: str,
    author: str,
    date: str,
    logo: Path | None,
    notes: str,
    sections: str,
    settings: list[str] | None,
    prints: bool,
    tables: Path | None,
) -> Reporting:
    """Check the report's flags, and gather them into one value."""
    cover = Cover(title, author, date, notes)
    names = [name.strip().lower() for name in sections.split(",") if name.strip()]
    for name in names:
        if name not in ("usual", "all", "none"):
            _analysis_named(name.removeprefix("no-"), "--sections")
    values: dict[str, dict[str, Any]] = {}
    for text in settings or []:
        key, name, value = _setting(text)
        values.setdefault(key, {})[name] = value
    return Reporting(miles, cover, logo, names, values, prints, tables)


def _logo(path: Path) -> bytes:
    """Read the logo. One byte past the limit is enough for `as_logo` to refuse a large file."""
    try:
        with path.open("rb") as file:
            return as_logo(file.read(LOGO_BYTES + 1))
    except OSError as error:
        raise RidesharingError(f"Could not open {path}: {error.strerror}. Check --logo.") from error


def _analysis_named(key: str, flag_name: str) -> "Analysis[Any, Any]":
    """Return the analysis with this key. An unknown key is refused in the name of `flag_name`."""
    from ridesharing_core.analyses.catalogue import ANALYSES

    known = {each.key: each for each in ANALYSES}
    if key not in known:
        raise RidesharingError(
            f"In {flag_name}, {key!r:.40} is no section. Choose from {', '.join(known)}."
        )
    return known[key]


def _setting(text: str) -> tuple[str, str, Any]:
    """Parse one `--set` into the key of its section, the name of its option and its value."""
    from ridesharing_core.support.options import from_text

    path, equals, value = text.partition("=")
    key, dot, name = path.strip().partition(".")
    if not (equals and dot):
        raise RidesharingError(f"--set takes SECTION.OPTION=VALUE, not {text!r:.60}.")
    kind = _analysis_named(key, "--set").options
    names = [each.name for each in fields(kind)]
    if name not in names:
        offer = f"Choose from {', '.join(names)}." if names else "It has none."
        raise RidesharingError(f"In --set, {key} has no option {name!r:.40}. {offer}")
    try:
        return key, name, from_text(kind, name, value)
    except ValueError as error:
        raise RidesharingError(
            f"In --set, {key}.{name} must be {error}, not {value!r:.40}."
        ) from error


def _chosen_keys(subject: "Subject", reporting: Reporting, ticks: Mapping[str, bool]) -> set[str]:
    """Return the keys of the sections that `--sections` and `--set` ask for.

    `ticks` turns sections on or off among the usual ones, by key.
    """
    from ridesharing_core.analyses.report import on_offer, ticked

    offered = [each.key for each in on_offer(subject)]
    groups = {"usual": [each.key for each in ticked(subject, ticks)], "all": offered, "none": []}
    removed = {name.removeprefix("no-") for name in reporting.sections if name.startswith("no-")}
    added = [name for name in reporting.sections if not name.startswith("no-")] or ["usual"]
    keys = set()
    for name in [*added, *reporting.settings]:
        if name not in groups and name not in offered:
            raise RidesharingError(
                f"The section {name} does not apply here. These do: {', '.join(offered)}."
            )
        keys.update(groups.get(name, [name]))
    return keys - removed


def _part(analysis: "Analysis[Any, Any]", subject: "Subject", values: Mapping[str, Any]) -> "Part":
    """Return a section of the report with these options. Refuse a value that it does not allow."""
    from ridesharing_core.analyses.analysis import declared_options
    from ridesharing_core.analyses.report import Part

    for name, declared in declared_options(analysis.options).items():
        if name not in values:
            continue
        allowed = ""
        choices = declared.choices(subject) if declared.choices else None
        if choices is not None and values[name] not in choices:
            allowed = f"one of {', '.join(str(each).lower() for each in choices)}"
        elif declared.limits and not declared.limits[0] <= values[name] <= declared.limits[1]:
            allowed = "from {:,g} to {:,g}".format(*declared.limits)
        if allowed:
            raise RidesharingError(
                f"In --set, {analysis.key}.{name} must be {allowed}, not {values[name]!r:.40}."
            )
    return Part(analysis, analysis.on_offer(analysis.options(**values), subject))


def write_report(
    subject: "Subject",
    out: Path | None,
    reporting: Reporting,
    inputs: Sequence[object],
    ticks: Mapping[str, bool] | None = None,
    chosen: Chosen | None = None,
) -> None:
    """Run the sections that the flags ask for, and write or print them.

    Parameters
    ----------
    subject, out, reporting
        What the report is about, its file if it is to have one, and its flags.
    inputs
        The files that were read, which no table may overwrite.
    ticks, chosen
        What the command's other flags imply: which sections are usual, and their options.
    """
    from ridesharing_core.analyses.report import on_offer, report_document, worked_out
    from ridesharing_core.render.report.console import section_text
    from ridesharing_core.render.report.typesetting import typeset_document

    keys = _chosen_keys(subject, reporting, ticks or {})
    parts = []
    for analysis in on_offer(subject):
        if analysis.key in keys:
            # Analyses may share a key, and each takes the options that it has.
            shared = (chosen or {}).get(analysis.options.key, {})
            names = {each.name for each in fields(analysis.options)}
            implied = {name: value for name, value in shared.items() if name in names}
            values = {**implied, **reporting.settings.get(analysis.key, {})}
            parts.append(_part(analysis, subject, values))
    with reporting_progress() as progress:
        parts = worked_out(subject, parts, progress)

    for part in parts:
        text = section_text(part.section(subject)) if reporting.prints else ""
        if text:
            typer.echo(f"\n{text}")
        elif part.failure:
            typer.echo(f"Note: “{part.analysis.title}” was not worked out. {part.failure}")
    if reporting.tables is not None:
        _write_tables(subject, parts, reporting.tables, inputs)
    if out is not None:
        document = report_document(subject, parts, reporting.cover)
        write_bytes(out, typeset_document(document, _FORMS[out.suffix.lower()]))
        typer.echo(f"\nWrote {out}.")


def _write_tables(
    subject: "Subject", parts: Sequence["Part"], folder: Path, inputs: Sequence[object]
) -> None:
    """Write the sections' numbers in `folder`, as a CSV file for each table."""
    from ridesharing_core.render.files.csv_tables import csv_bytes

    files = {}
    for part in parts:
        if part.analysis.tables is not None and not part.failure:
            for name, table in part.analysis.tables(part.findings, subject).items():
                files[f"{part.analysis.key}-{name}.csv"] = csv_bytes(table)
    if not files:
        typer.echo("\nThese sections have no tables to write.")
        return
    check_targets([folder / name for name in files], inputs)
    write_set(folder, files.items())
    typer.echo(f"\nWrote {', '.join(files)} in {folder}.")
