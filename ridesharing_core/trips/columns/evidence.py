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
    """The flag that gives a column a role, quoted for a shell."""
    return f"--column {shlex.quote(f'{role}={name}')}"


def settle(role: str, found: Iterable[Evidence | None], warnings: Warnings) -> Columns:
    """The role's column, if any has strong evidence. No likely one is passed over in silence."""
    ranked = sorted(filter(None, found), key=lambda each: (not each.strong, -each.score))
    if not ranked:
        return {}
    best = ranked[0]
    name = ranked[0].column.name
    alternatives = [
        each.column.name
        for each in ranked[1:]
        if (each.is_rival or each.score > best.score - (1 if each.strong == best.strong else 0))
        and not each.column.cells.equals(best.column.cells)
    ]
    caveat = f": {best.caveat}" * bool(best.caveat)
    if not best.strong:
        others = (
            f" Nor {'was' if len(alternatives) == 1 else 'were'} {listed(alternatives, 4)}."
            * bool(alternatives)
        )
        taken = f"{quoted(name)} was not read as {_READ_AS[role]}{caveat}.{others}"
        warnings.add(Question("columns", taken, flag_for(role, name), role, name))
        return {}
    if alternatives or caveat:
        others = f", and not {listed(alternatives, 3)}" * bool(alternatives)
        taken = f"{quoted(name)} was read as {_READ_AS[role]}{others}{caveat}."
        warnings.ask("columns", taken, f"--column {role}=NAME (or {role}=none)")
    return {role: name}
