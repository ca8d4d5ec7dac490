"""What a tariff asks of riders and brings in, beside going alone and the paper's split."""

from dataclasses import dataclass

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.fare_analysis import payments_by
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.rider_fares import (
    anyone_walks,
    at_stake,
    fares_under,
    is_loss,
    savings_at,
)
from ridesharing_core.render.charts.fares import payment_lines
from ridesharing_core.render.figures.captions import parameter_value
from ridesharing_core.render.metric_words import coverage_sentence, figure_table, written
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Paragraph,
    SideBySide,
    answer,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property

_FIGURES = ("fare_mean", "saving_mean", "worse_off", "fare_income", "farebox_recovery", "subsidy")


class _SplitReading(Reading):
    """The figures if the same riders had split the price of the drive by the rule."""

    @cached_property
    def fares(self) -> Floats:
        return self.of_served(fares_under(self.result, self.rule))

    @cached_property
    def savings(self) -> Floats:
        return savings_at(self.result, self.fares)

    @cached_property
    def worse_off(self) -> Floats:
        return self.of_served(is_loss(self.result, self.savings))


@dataclass(frozen=True, eq=False)
class Payments:
    split: Reading
    bands: dict[str, pd.DataFrame]
    """From `payments_by`, under the name of the distance."""


def _run(subject: Subject, options: NoOptions, work: Work) -> Payments:
    result = subject.result
    bands = {"Trip length": payments_by(result, result.space.by_car)}
    if anyone_walks(result):
        bands["Walk"] = payments_by(result, result.tables.riders["walk_m"].to_numpy())
    return Payments(_SplitReading(result, DEFAULT_RULE), bands)


def _sentences(split: Reading, subject: Subject) -> list[str]:
    """Say what the tariff brings in, and what a rider pays on average."""
    reading = subject.reading

    def own(key: str) -> str:
        return written(reading, key, subject.miles)

    alone = subject.units.write("fare_mean", reading["solo_cost"] / reading["served"])
    income = f"The tariff brings in {own('fare_income')}"
    if reading["operating_cost"]:
        income += f", which is {own('farebox_recovery')} of the operating cost"
    return [
        coverage_sentence(reading),
        f"{income}.",
        f"A rider pays {own('fare_mean')} on average, against {alone} alone and "
        f"{written(split, 'fare_mean', subject.miles)} under the paper's split.",
    ]


def _present(found: Payments, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the tariff against the paper's split, with charts of who pays what."""
    parameters = subject.result.parameters
    price = parameter_value(parameters, "price_per_km", subject.miles)
    basis = (
        f"Going alone is taken to cost {price}. The paper's split, “{RULES[DEFAULT_RULE].label}”, "
        "shares that price of each leg among those aboard, and is given for the same trips."
    )
    if subject.reading["passengers"] > subject.reading["riders"]:
        basis += " A party counts as one rider, and pays the tariff for each passenger."
    labels = ["The paper's split", "This tariff"]
    table = figure_table([found.split, subject.reading], labels, _FIGURES, subject.miles)
    charts = [
        ChartBlock(
            payment_lines(bands, across, parameters.currency, subject.miles),
            f"What riders pay by {across.lower()}",
        )
        for across, bands in found.bands.items()
    ]
    figures: list[Block] = [table, Paragraph(basis, "small")]
    columns: list[list[Block]] = [[chart] for chart in charts]
    opening = answer(_sentences(found.split, subject))
    if len(charts) == 1:
        return [opening, SideBySide([figures, *columns])]
    return [opening, *figures, SideBySide(columns)]


def _tables(found: Payments, subject: Subject) -> dict[str, pd.DataFrame]:
    figures = {
        "figure": _FIGURES,
        "label": [METRICS[key].label for key in _FIGURES],
        "tariff": [subject.reading[key] for key in _FIGURES],
        DEFAULT_RULE: [found.split[key] for key in _FIGURES],
    }
    return {"tariff": pd.DataFrame(figures)}


ANALYSIS = Analysis(
    key="tariff",
    title="What riders pay",
    page="fares",
    run=_run,
    present=_present,
    tables=_tables,
    applies=lambda subject: not subject.result.fare_rules and bool(at_stake(subject.result).any()),
    depends_on=lambda subject: subject.result.key,
)
