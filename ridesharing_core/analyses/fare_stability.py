"""Whether a plan's riders would stay in their rides, or do better apart or with other people."""

import math
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.analyses.fare_rules import (
    fares_are_split,
    figures_by_rule,
    rules_shown,
    table_by_rule,
)
from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching.blocking_groups import BlockedShare
from ridesharing_core.plan.fairness import blocking_for, check_cars, is_quick_to_search
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.bill_words import small_money
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.report.document import Block, Paragraph, SideBySide, Table, answer
from ridesharing_core.support.progress import part_of

_FIGURES = {"cars_in_core": "the core", "cars_in_kernel": "the kernel"}
_MAX_LISTED = 8
_MAX_ID_LENGTH = 20


def _plan_of(subject: Subject) -> Plan:
    assert isinstance(subject.result, Plan)
    return subject.result


def _search_scopes(subject: Subject) -> dict[bool, str]:
    """Return the scopes on offer. The whole city is searched automatically if that is quick."""
    if is_quick_to_search(_plan_of(subject)):
        return {True: "Across the city"}
    return {False: "Within each ride", True: "Across the city too (slow)"}


@dataclass(frozen=True)
class StabilityOptions:
    key: ClassVar[str] = "stability"
    is_work: ClassVar[bool] = False

    across_the_city: bool = option(False, "Look for riders who would leave", choices=_search_scopes)


@dataclass(frozen=True, eq=False)
class Stability:
    figures: pd.DataFrame
    rides: pd.DataFrame
    """From `check_cars`, under the rule in force."""
    blocked: BlockedShare | None
    finds_every_group: bool


def _run(subject: Subject, options: StabilityOptions, work: Work) -> Stability:
    """Check each ride under each rule shown, and search the city if that is quick or asked for."""
    plan = _plan_of(subject)
    figures = figures_by_rule(
        plan, rules_shown(subject), list(_FIGURES), Work(part_of(work, 0, 0.5))
    )
    rides = check_cars(plan, subject.rule)
    if not options.across_the_city and not is_quick_to_search(plan):
        return Stability(figures, rides, None, finds_every_group=False)
    work(0.6, "Looking for blocking groups across the city")
    blocking = blocking_for(plan, subject.rule)
    return Stability(figures, rides, blocking.survey(), blocking.exact)


def _across_the_city(found: Stability) -> list[str]:
    """Return the sentences on blocking groups, or none if they were not searched for."""
    blocked = found.blocked
    if blocked is None:
        return []
    share = formats.rate(blocked.share)
    if not found.finds_every_group:
        # The share is only a lower bound, so it is rounded down.
        share = f"at least {math.floor(100 * blocked.share)}%"
    sentences = [
        f"Across the city, {share} of riders are in a blocking group: riders from any rides who "
        "could share one for less than they now pay together, by however little."
    ]
    if blocked.low < blocked.high:
        sentences.append(
            f"That is from a random sample: {formats.percent(blocked.low, 1)} to "
            f"{formats.percent(blocked.high, 1)}, with 95% confidence."
        )
    return sentences


def _least_stable(unstable: pd.DataFrame, plan: Plan) -> Table:
    """Return a table of the rides whose riders would gain most by leaving."""
    ids = plan.trips.table.set_index("row")["rider_id"]
    rows = []
    for ride in unstable.nlargest(_MAX_LISTED, "leaving_gain").to_dict("records"):
        leavers = [ids[int(row)] for row in ride["leaving_rows"].split()]
        rows.append(
            [
                f"Ride {ride['car_id']}",
                ", ".join(printable(name, _MAX_ID_LENGTH) for name in leavers),
                small_money(ride["leaving_gain"], plan.parameters.currency),
                "no" if ride["core_empty"] else "yes",
            ]
        )
    header = ["Least stable rides", "Who would leave", "Their gain", "Another split keeps them"]
    return Table(header, rows, text_columns=(0, 1))


def _present(found: Stability, subject: Subject, options: StabilityOptions) -> list[Block]:
    """Present how many rides would break up, by rule, beside the least stable ones."""
    rides = found.rides
    unstable = rides[~rides["in_core"]]
    under = f"Under “{RULES[subject.rule].label}”"
    shared = formats.count(len(rides), "shared ride")
    sentences = [coverage_sentence(subject.reading)]
    if unstable.empty:
        sentences.append(f"{under}, nobody would gain by leaving their ride, in {shared}.")
    else:
        some = f"{formats.count(len(unstable))} of {shared}"
        sentences.append(f"{under}, some riders would gain by leaving {some}.")
    empty_cores = int(rides["core_empty"].sum())
    if empty_cores:
        sentences.append(
            f"In {formats.count(empty_cores)}, no split at all would keep everyone in."
        )
    meanings = " ".join(
        f"{METRICS[key].label} ({term}): {METRICS[key].meaning}" for key, term in _FIGURES.items()
    )
    columns: list[list[Block]] = [
        [table_by_rule(found.figures, subject), Paragraph(meanings, "small")]
    ]
    if len(unstable):
        columns.append([_least_stable(unstable, _plan_of(subject))])
    return [answer([*sentences, *_across_the_city(found)]), SideBySide(columns)]


def _applies(subject: Subject) -> bool:
    if subject.result.on_demand or not fares_are_split(subject):
        return False
    # The fare games cover every ride of a plan, so none may be without a vehicle.
    return not subject.reading["refused"]


ANALYSIS = Analysis(
    key="stability",
    title="Stability",
    page="fares",
    run=_run,
    present=_present,
    options=StabilityOptions,
    tables=lambda found, subject: {"car-checks": found.rides},
    applies=_applies,
    depends_on=lambda subject: (subject.result.key, subject.rule, subject.compared),
    in_report=False,
)
