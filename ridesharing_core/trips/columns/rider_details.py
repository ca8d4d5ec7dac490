"""Columns on the rider: their id, a count of riders, a party's size and a walk cap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.notes import listed, quoted
from ridesharing_core.trips.columns.evidence import Column, Evidence
from ridesharing_core.trips.columns.roles import Columns
from ridesharing_core.trips.columns.vocabulary import AXES, CLOCK, HINTS, meaning
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers

_MAX_PARTS = 80
_COUNT_NAME = {"count", "vague", "weight", "trip", "request", "person", "id", "name", *HINTS}

LARGEST_PARTY = 1_000
PARTY_NOTE_START = "Each row counts as one rider in one seat"


@dataclass(frozen=True)
class RowKind:
    """What the columns found so far say that a row is: one trip, or a flow of many."""

    by_zones: bool
    has_ids: bool
    timed: bool
    """Whether departures are finer than the periods that flows are counted in."""
    distinct: bool
    """Whether the rows are not timed, and each pair of ends comes only once in a period."""
    nameless: bool


def guess_rider_id(columns: list[Column]) -> Columns:
    """Return the likeliest column of riders' ids under the role `rider_id`, if there is one."""
    scores = {}
    for column in columns:
        means = column.means
        rows = len(column.cells)
        concepts = means.concepts - {"filler", "request"}
        person = means.has("person") or "passenger" in means.words
        allowed = {"id", "person", "trip", "name"}
        if person:
            allowed.add("party")  # as in passenger_id
        if not means.understood or not concepts <= allowed or len(column.filled) < 0.5 * rows:
            continue
        is_id = "id" in means.words
        if concepts - {"party"} and (is_id or column.cells.nunique() > 0.5 * rows):
            scores[column.name] = (person, "rider" in means.words, is_id, means.has("id"))
    return {"rider_id": max(scores, key=lambda name: scores[name])} if scores else {}


def parts_of_totals(columns: list[Column]) -> dict[str, list[str]]:
    """Find each column that is the sum of two or more beside it, and return it with those."""
    amounts = [column for column in columns[:_MAX_PARTS] if column.is_amount]
    if len(amounts) < 3:
        return {}
    values = np.column_stack([column.numbers for column in amounts])
    values = np.nan_to_num(values, copy=False, nan=0, posinf=0, neginf=0)
    values = values.clip(0, 1e12)
    totals = {}
    for at, total in enumerate(amounts):
        own = values[values[:, at] > 0]
        # The parts are a run of columns straight after the total, or straight before it.
        for beside in (np.arange(at + 1, len(amounts)), np.arange(at)[::-1]):
            # Published tables round their cells, each on its own.
            gaps = np.abs(own[:, beside].cumsum(axis=1) - own[:, [at]])
            agree = (gaps <= 0.02 * own[:, [at]]).sum(axis=0) >= max(2, 0.9 * len(own))
            parts = beside[: agree.argmax() + 1] if agree.any() else beside[:0]
            if own[:, parts].any(axis=0).sum() >= 2:
                totals[total.name] = [amounts[part].name for part in sorted(parts)]
    return totals


def weigh_counts(
    columns: list[Column], totals: dict[str, list[str]], rows: RowKind
) -> list[Evidence | None]:
    """Return the evidence for each column of amounts as the number of riders in its row."""
    flows = rows.by_zones and not rows.timed
    is_wide = len(columns) > 4
    alone = len(columns) <= 2
    # In a long record of one trip, "total" is money.
    is_record = is_wide and any(column.means.has("measure", "party") for column in columns)
    amounts = [column for column in columns if column.is_amount]
    all_parts = {part for parts in totals.values() for part in parts}

    def weigh(column: Column) -> Evidence | None:
        """Return the evidence that a column counts riders, or None if it cannot."""
        means = column.means
        parts = totals.get(column.name, [])
        if any(map(_is_a_measure, [column.name, *parts])):
            return None

        tallies = rows.distinct and (column.is_whole() or not is_record)
        named = means.has("count") and not means.has("measure", "zone", "party", *AXES)
        vague = all(meaning(word).has("vague") for word in means.words)
        plain = named and means.understood and means.concepts <= _COUNT_NAME and not vague
        is_part_of_a_total = column.name in all_parts
        score = 2 * plain + named + means.understood - 4 * is_part_of_a_total

        # The cases run from the surest sign to the weakest.
        if parts and tallies and (rows.by_zones or named):
            caveat = f"it is the sum of {listed(parts, 3)}, any of which can be chosen instead"
            return Evidence(column, True, score + 5, caveat)
        if means.has("weight") and (rows.has_ids or not (flows and alone)):
            return Evidence(column, False, score, "it looks like a survey's weight")
        if plain and rows.has_ids and (is_wide or not rows.by_zones):
            return Evidence(column, False, score, "each row has an id, as one rider's would")
        if plain:
            return Evidence(column, True, score, "" if flows else "the rows could be single trips")
        if named and (not is_record or (tallies and means.understood)):
            return Evidence(column, flows, score, "its name leaves open what it counts")
        if flows and tallies and means.has("vague") and not means.understood:
            return Evidence(column, False, score, "its name leaves open what it counts")
        other = means.has("measure", "id", "zone", "date", *CLOCK) or means.names_an_end
        if other or not flows or (is_record and not tallies) or (is_wide and rows.has_ids):
            return None
        if means.has("party"):
            strong = rows.distinct and not (rows.has_ids or is_wide)
            return Evidence(column, strong, score + 1, "it could be a count or a party's size")
        strong = rows.nameless and alone and len(amounts) == 1
        return Evidence(column, strong, score, "no name says what it counts")

    return list(map(weigh, amounts))


def _is_a_measure(name: str) -> bool:
    """True for total_time and fare, and not for "All categories: Method of travel to work"."""
    means = meaning(name)
    return means.understood and means.has("measure", "time", "minute", "second")


def party_column(columns: list[Column]) -> str | None:
    """Return the column that says how many people made the trip together."""
    for column in columns:
        means = column.means
        is_size = means.has("party") and "id" not in means.words and not means.has("measure")
        if is_size and column.is_amount and np.nanmedian(column.numbers) < 10:
            return column.name
    return None


def weigh_walk_cap(column: Column) -> Evidence | None:
    """Return the evidence for a walk cap. It is always weak: minutes look just like metres."""
    is_cap = {"walk", "limit"} <= column.means.concepts and column.is_amount
    return Evidence(column, False) if is_cap else None


def as_party_sizes(column: pd.Series) -> Floats:
    """Read party sizes: 1 for an empty cell or a zero, and NaN for what is no number of people."""
    sizes = as_numbers(column)
    unread = np.flatnonzero(np.isnan(sizes))
    sizes[unread[is_blank(column.iloc[unread])]] = 1
    valid = (sizes >= 0) & (sizes <= LARGEST_PARTY) & (sizes == np.floor(sizes))
    return np.where(valid, np.maximum(sizes, 1), np.nan)


def as_walk_caps(column: pd.Series, grouping: str | None = None) -> Floats:
    """Read walk caps in metres: infinite for an empty cell, and NaN for what is no distance."""
    caps = as_numbers(column, grouping)
    unread = np.flatnonzero(np.isnan(caps))
    cells = column.iloc[unread]
    caps[unread[is_blank(cells) | (as_text(cells).str.lower() == "inf")]] = np.inf
    return np.where(caps >= 0, caps, np.nan)


def party_note(name: str, sizes: Floats) -> str:
    """Return the warning that the column `name`, which holds these party sizes, is not in use."""
    share = float((sizes > 1).mean())
    if share:
        return (
            f"{PARTY_NOTE_START}, but {quoted(name)} shows a party of more than one in "
            f"{share:.0%} of trips, so this overstates sharing. "
            "Turn on parties to give each party its seats."
        )
    return f"{PARTY_NOTE_START}; {quoted(name)} is not used unless you turn on parties."
