"""Work on a plan that is done once, with progress, and kept for one visitor."""

import weakref
from collections.abc import Callable, Hashable
from typing import TypeVar

from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.support.progress import Progress, part_of
from ridesharing_core.ui.jobs import computed, known

Result = TypeVar("Result")

_QUICK_RIDERS = 20_000
_QUICK_SEATS = 4


def _key(plan: Plan, depends_on: Hashable) -> Hashable:
    # Weak, so that a result does not keep a discarded plan in memory.
    return weakref.ref(plan.solution), depends_on


def is_cached(name: str, plan: Plan, depends_on: Hashable) -> bool:
    return known(f"fares_{name}", _key(plan, depends_on)) is not None


def result_of(
    name: str, plan: Plan, depends_on: Hashable, work: Callable[[Progress], Result], doing: str
) -> Result:
    """The result of `work`, which is run again only for other rides or another `depends_on`."""
    return computed(f"fares_{name}", _key(plan, depends_on), work, doing)


def price_every_rule(plan: Plan) -> None:
    """Do the slow first pass, sub-groups and compiling, where it can show progress."""

    def work(progress: Progress) -> None:
        complete_games(plan.solution.games, part_of(progress, 0, 0.7))
        for done, (key, rule) in enumerate(RULES.items()):
            progress(0.7 + 0.3 * done / len(RULES), f"Splitting fares: {rule.label}")
            plan.fares(key)

    result_of("priced", plan, None, work, "Splitting fares")


def is_small(plan: Plan) -> bool:
    """Whether a search of the whole city is quick enough to start without being asked."""
    return len(plan.trips) <= _QUICK_RIDERS and plan.parameters.seats <= _QUICK_SEATS
