"""A reading as far as it gets, so that a page can show the guess even where reading fails."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from ridesharing_core.geography.projection import UnknownCRSError
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Question
from ridesharing_core.trips.columns.roles import Columns
from ridesharing_core.trips.read_options import ReadOptions, Source
from ridesharing_core.trips.reader import Inspection, days_in, inspect_source, read_inspected
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.values.cells import as_text

_FIRST_ROWS = 20
_CELL_LETTERS = 80


@dataclass
class Preview:
    """What the Trips page shows of a source: the trips or the problem, and the guesses so far."""

    trips: Trips | None = None
    problem: str | None = None
    """Why there are no trips."""
    lacking: str | None = None
    """The option that would cure the problem."""
    questions: dict[str, str] = field(default_factory=dict)
    """The readings that had to be chosen, by the option that settles each."""
    offers: list[Question] = field(default_factory=list)
    """Columns that were left unused, though they may play a role."""
    notes: list[str] = field(default_factory=list)
    first_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    columns: Columns = field(default_factory=dict)
    is_matrix: bool = False
    sheets: list[str] = field(default_factory=list)
    zone_columns: list[str] = field(default_factory=list)
    days: list[date] = field(default_factory=list)
    """Empty where the options cut the trips, since those would not be all the days."""
    middle: tuple[float, float] | None = None
    """A typical point, if the coordinates are in a system that is not known."""


def preview(source: Source, options: ReadOptions) -> Preview:
    """Read `source` as far as `options` allow. Bad input is reported in the result, not raised."""
    shown = Preview()
    found = None
    try:
        if options.zones:
            # If the zones cannot be read, this still gives the trips' own columns to show.
            found = inspect_source(source, replace(options, zones=None))
        found = inspect_source(source, options)
        shown.trips = read_inspected(found, options)
    except MissingAnswerError as error:
        shown.problem = error.cause
        shown.lacking = error.option
        shown.middle = error.middle if isinstance(error, UnknownCRSError) else None
    except RidesharingError as error:
        shown.problem = str(error)
    if found:
        _describe(found, shown)
    if shown.trips:
        # The page has controls of its own, so the notes name no flags.
        offered = [offer.taken for offer in shown.offers]
        shown.trips = replace(
            shown.trips, notes=(*shown.questions.values(), *offered, *shown.notes)
        )
    if "departure" in shown.columns and not (options.start or options.end or shown.lacking):
        shown.days = _days(source, options, shown.trips)
    return shown


def _describe(found: Inspection, shown: Preview) -> None:
    """Fill in the first rows, the guesses and the questions from an inspection."""
    head = found.table.sample.head(_FIRST_ROWS)
    cells = {name: as_text(column).str.slice(0, _CELL_LETTERS) for name, column in head.items()}
    shown.first_rows = pd.DataFrame(cells)
    shown.columns = found.columns
    shown.sheets = list(found.table.sheets)
    shown.notes = found.warnings.notes
    shown.is_matrix = found.table.is_matrix
    shown.zone_columns = list(found.zones.labels) if found.zones else []
    shown.offers = [question for question in found.warnings.questions if question.role]
    for question in found.warnings.questions:
        if question.role:
            continue
        earlier = shown.questions.get(question.option, "")
        shown.questions[question.option] = f"{earlier} {question.taken}".strip()


def _days(source: Source, options: ReadOptions, trips: Trips | None) -> list[date]:
    """List the days on which trips depart, from the trips if they were read, or else the file."""
    if trips is None:
        with suppress(RidesharingError):
            return days_in(source, options)
    elif trips.reading.get("first_day"):
        return sorted(day.date() for day in trips.table["departure"].dt.normalize().unique())
    return []
