"""The riders for whom the service costs more than going alone, and why."""

from functools import partial

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.plan.fairness import extreme_splits, losers
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.rider_fares import anyone_walks, at_stake, scheme_in_force
from ridesharing_core.render import formats
from ridesharing_core.render.bill_words import scheme_phrase, small_money
from ridesharing_core.render.charts.histogram import MIN_RIDERS, gains_histogram
from ridesharing_core.render.figures.captions import burden_borne, parameter_value
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.report.document import Block, ChartBlock, Table, answer

LOSERS = "losers"
EXTREME_SPLITS = "extreme-splits"
Lists = dict[str, pd.DataFrame]
"""Tables of `rider_outcomes`. Only a plan has extreme splits."""

_MAX_LISTED = 8
_MAX_ID_LENGTH = 40


def _run(subject: Subject, options: NoOptions, work: Work) -> Lists:
    lists = {LOSERS: losers(subject.result, subject.rule)}
    if isinstance(subject.result, Plan):
        lists[EXTREME_SPLITS] = extreme_splits(subject.result, subject.rule)
    return lists


def _sentences(losing: pd.DataFrame, subject: Subject) -> list[str]:
    """Say how many riders lose, by how much, and how their trips differ from the others'."""
    result = subject.result
    under = f"Under {scheme_phrase(scheme_in_force(result, subject.rule))}"
    price = parameter_value(result.parameters, "price_per_km", subject.miles)
    alone = f"Going alone is taken to cost {price}."
    if losing.empty:
        return [f"{under}, nobody is worse off than they would be alone.", alone]

    money = partial(small_money, currency=result.parameters.currency)
    distance = partial(formats.distance, miles=subject.miles)
    counts = at_stake(result)
    among = "carried" if result.on_demand else "who share"
    sentences = [
        f"{under}, {formats.count(len(losing))} of the {formats.count(counts.sum(), 'rider')} "
        f"{among} would be worse off than alone, by {money(subject.reading['total_loss'])} in all "
        f"and at most {money(subject.reading['worst_loss'])}.",
        f"Their median trip is {distance(losing['trip_m'].median())}, against "
        f"{distance(float(np.median(result.space.by_car[counts])))} for all riders {among}.",
    ]
    past_help = int((losing["walk_cost"] + losing["delay_cost"] > losing["solo_cost"]).sum())
    if past_help:
        sentences.append(
            f"For {formats.count(past_help)} of them even a free ride would not do: the cost of "
            f"{burden_borne(result)} is more than the whole trip alone."
        )
    return [*sentences, alone]


def _spread(subject: Subject) -> list[Block]:
    """Return a histogram of savings, or nothing if the riders are too few."""
    result = subject.result
    savings = result.savings(subject.rule)
    # A loss within the tolerance must not fall into a bar of losers.
    savings = np.where(result.worse_off(subject.rule), savings, savings.clip(0))[at_stake(result)]
    if len(savings) < MIN_RIDERS:
        return []
    measure = "Saving against going alone"
    borne = burden_borne(result)
    if borne:
        measure += f", {borne} included"
    chart, rows = gains_histogram(savings, result.parameters.currency, measure)
    chart |= {"height": 220, "description": f"Riders by their {measure.lower()}."}
    return [ChartBlock((chart, rows), "Spread of savings", printed_height=120)]


def _worst_losses(losing: pd.DataFrame, subject: Subject) -> Table:
    """Return a table of the riders who lose most. `losing` is sorted by loss."""
    result = subject.result
    money = partial(formats.money, currency=result.parameters.currency)
    distance = partial(formats.distance, miles=subject.miles)
    worst = losing.head(_MAX_LISTED)
    first = "Riders who lose most" if len(worst) < len(losing) else "Rider"
    columns = {
        first: [printable(name, _MAX_ID_LENGTH) for name in worst["rider_id"]],
        "Row": worst["row"].map(str),
        "Trip": worst["trip_m"].map(distance),
    }
    if anyone_walks(result):
        columns["Walk"] = worst["walk_m"].map(distance)
    columns["Delay"] = worst["delay_min"].map(formats.duration)
    columns["Fare"] = worst["fare"].map(money)
    borne = burden_borne(result)
    if borne:
        columns[f"Cost of {borne}"] = (worst["walk_cost"] + worst["delay_cost"]).map(money)
    columns["Cost alone"] = worst["solo_cost"].map(money)
    columns["Loss"] = [small_money(loss, result.parameters.currency) for loss in worst["loss"]]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _present(lists: Lists, subject: Subject, options: NoOptions) -> list[Block]:
    losing = lists[LOSERS]
    sentences = [coverage_sentence(subject.reading), *_sentences(losing, subject)]
    blocks = [answer(sentences), *_spread(subject)]
    if len(losing):
        blocks.append(_worst_losses(losing, subject))
    return blocks


ANALYSIS = Analysis(
    key="who_loses",
    title="Who loses out",
    page="fares",
    run=_run,
    present=_present,
    tables=lambda lists, subject: lists,
    applies=lambda subject: bool(at_stake(subject.result).any()),
    depends_on=lambda subject: (subject.result.key, subject.rule),
)
