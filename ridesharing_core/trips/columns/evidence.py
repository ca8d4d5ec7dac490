"""Weighing what speaks for a column in a role: its name, its values, and their agreement.

Strong evidence is used. Weak evidence is only offered, with the flag that would use it.
"""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.notes import Question, Warnings, listed, quoted
from ridesharing_core.trips.columns.roles import Columns
from ridesharing_core.trips.columns.vocabulary import Meaning, meaning
from ridesharing_core.trips.values.cells import is_blank
from ridesharing_core.trips.values.numbers import as_amounts

_READ_AS = {
    "departure": "the departure time",
    "count": "the number of riders in each row",
    "max_walk": "each rider's own walk cap, in metres",
    "booked": "the time at which each rider booked",
}


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table's sample."""

    name: str
    cells: pd.Series

    @property
    def means(self) -> Meaning:
        return meaning(self.name)

    @cached_property
    def filled(self) -> pd.Series:
        return self.cells[~is_blank(self.cells)]

    @cached_property
    def numbers(self) -> Floats:
        return as_amounts(self.cells)

    @property
    def is_amount(self) -> bool:
        """Whether most of its filled cells are numbers of 0 or more."""
        return bool((self.numbers >= 0).sum() > 0.6 * len(self.filled))

    def is_whole(self, most: float = np.inf) -> bool:
        """Whether nearly all its amounts are whole and at most `most`: 99 may mean "unknown"."""
        known = self.numbers[self.numbers >= 0]
        return self.is_amount and ((known == np.floor(known)) & (known <= most)).mean() >= 0.9


@dataclass(frozen=True)
class Evidence:
    """What speaks for one column in one role. Only `strong` evidence is acted on."""

    column: Column
    strong: bool
    score: float = 0
    """Of a role's columns, the highest wins. One within a point of it is an alternative."""
    caveat: str = ""
    """A clause that says what speaks against it, or what else the planner should know."""
    is_rival: bool = False
    """Whether to name it as an alternative whatever its score."""


def flag_for(role: str, name: str) -> str:
    """Return the flag that gives a column a role, quoted for a shell."""
    return f"--column {shlex.quote(f'{role}={name}')}"


def settle(role: str, found: Iterable[Evidence | None], warnings: Warnings) -> Columns:
    """Give a role to its best column, if the evidence is strong, and ask about likely others."""
    weighed = [each for each in found if each is not None]
    ranked = sorted(weighed, key=lambda each: (not each.strong, -each.score))
    if not ranked:
        return {}
    best = ranked[0]
    name = best.column.name
    alternatives = [each.column.name for each in ranked[1:] if _is_alternative(each, best)]
    caveat = f": {best.caveat}" if best.caveat else ""
    if not best.strong:
        taken = f"{quoted(name)} was not read as {_READ_AS[role]}{caveat}."
        if alternatives:
            verb = "was" if len(alternatives) == 1 else "were"
            taken += f" Nor {verb} {listed(alternatives, 4)}."
        warnings.add(Question("columns", taken, flag_for(role, name), role, name))
        return {}
    if alternatives or caveat:
        others = f", and not {listed(alternatives, 3)}" if alternatives else ""
        taken = f"{quoted(name)} was read as {_READ_AS[role]}{others}{caveat}."
        warnings.ask("columns", taken, f"--column {role}=NAME (or {role}=none)")
    return {role: name}


def _is_alternative(other: Evidence, best: Evidence) -> bool:
    """Whether a column is nearly as likely as the best one, and holds different values."""
    margin = 1 if other.strong == best.strong else 0
    is_close = other.is_rival or other.score > best.score - margin
    return is_close and not other.column.cells.equals(best.column.cells)
