"""The paper's question, whether walking more means paying less, and the rules side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES, usual_rules
from ridesharing_core.plan.fairness import suggested_rule
from ridesharing_core.plan.fare_analysis import fare_by_walk, saving_by_length
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import (
    EVEN,
    anyone_walks,
    scheme_in_force,
    sharers_bear_anything,
)
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.render.charts.fares import length_lines, walk_lines
from ridesharing_core.render.figures.captions import burden_borne, rule_caution
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Details,
    Facts,
    Paragraph,
    SideBySide,
    Table,
    answer,
)
from ridesharing_core.support.progress import part_of

_QUESTION = "more_walk_pays_less"
_FIGURES = (
    _QUESTION,
    "worse_off",
    "rational_of_sharers",
    "worst_loss",
    "saving_median",
    "cars_in_core",
    "negative_fares",
)
_ONLY_IN_FILES = ("rational_of_all", "total_loss")
_RIVAL = "shapley_total"
_BANDS_IN_WORDS = 3
_SHARE_OF_PRICING = 0.6


@dataclass(frozen=True, eq=False)
class RulesCompared:
    figures: pd.DataFrame
    """A row for each rule that is shown or spoken of, and a column for each figure's key."""
    shown: list[str]
    suggested: str
    """The rule with the fewest negative fares and then the fewest losers, of those that suit."""
    by_walk: pd.DataFrame
    by_length: pd.DataFrame


def fares_are_split(subject: Subject) -> bool:
    """Return whether any riders share the price of a drive."""
    return bool(subject.result.fare_rules) and subject.reading["sharers"] > 0


def rules_shown(subject: Subject) -> list[str]:
    return rules_to_compare(subject.result, subject.rule, subject.compared)


def figures_by_rule(
    result: Result, rules: Sequence[str], keys: Sequence[str], work: Work
) -> pd.DataFrame:
    """Return a row for each rule, and a column for each of the `keys` that the result has."""
    if isinstance(result, Plan):
        complete_games(result.solution.games, part_of(work, 0, _SHARE_OF_PRICING))
    splitting = part_of(work, _SHARE_OF_PRICING, 1)
    rows = []
    for done, rule in enumerate(rules):
        splitting(done / len(rules), f"Splitting fares: {RULES[rule].label}")
        reading = Reading(result, rule)
        rows.append(reading.values(filter(reading.has, keys)))
    return pd.DataFrame(rows, index=pd.Index(rules, name="rule"))


def table_by_rule(figures: pd.DataFrame, subject: Subject) -> Table:
    """Return a table of `figures_by_rule` as text, with the rule in force highlighted."""
    rows = [
        [RULES[rule].label, *(subject.units.write(key, value) for key, value in values.items())]
        for rule, values in figures.to_dict("index").items()
    ]
    header = ["Rule", *(METRICS[key].label for key in figures.columns)]
    in_force = scheme_in_force(subject.result, subject.rule)
    return Table(header, rows, strong_row=list(figures.index).index(in_force))


def _rival(subject: Subject) -> str:
    """Return the rule that the paper's is set against."""
    if subject.result.on_demand:
        return EVEN
    return _RIVAL if subject.rule == DEFAULT_RULE else subject.rule


def _suggested(subject: Subject, shown: list[str], work: Work) -> str:
    """Return the best of the rules that suit the service."""
    result = subject.result
    candidates = [
        rule
        for rule in usual_rules(*shown)
        if rule in result.fare_rules and not rule_caution(result, rule)
    ]
    keys = ("negative_fares", "worse_off", "total_loss")
    return suggested_rule(figures_by_rule(result, candidates, keys, work))


def _run(subject: Subject, options: NoOptions, work: Work) -> RulesCompared:
    result = subject.result
    shown = rules_shown(subject)
    suggested = _suggested(subject, shown, Work(part_of(work, 0, 0.7)))
    rules = list(dict.fromkeys([*shown, DEFAULT_RULE, _rival(subject), suggested]))
    keys = (*_FIGURES, *_ONLY_IN_FILES)
    figures = figures_by_rule(result, rules, keys, Work(part_of(work, 0.7, 1)))
    by_walk = fare_by_walk(result, shown)
    return RulesCompared(figures, shown, suggested, by_walk, saving_by_length(result, shown))


def _named(rule: str) -> str:
    return f"“{RULES[rule].label}”"


def _riders(count: float) -> str:
    return formats.count(count, "rider") if count else "nobody"


def _papers_question(found: RulesCompared, subject: Subject) -> list[str]:
    """Return the sentences on whether walking more means paying less."""
    result = subject.result
    rival = _rival(subject)
    own = found.figures.loc[DEFAULT_RULE]
    other = found.figures.loc[rival]
    if math.isnan(own[_QUESTION]):
        return _without_walks(found, subject)
    borne = burden_borne(result)
    more = "Walking more" if borne == "walking" else f"Bearing more {borne}"
    rates = (
        f"{more} means paying less in {formats.rate(own[_QUESTION])} of rides under the paper's "
        f"rule, {_named(DEFAULT_RULE)}, and in {formats.rate(other[_QUESTION])} under "
        f"{_named(rival)}."
    )
    losers = (
        f"The paper's rule leaves {_riders(own['worse_off'])} worse off than alone, and "
        f"{_named(rival)} leaves {_riders(other['worse_off'])}."
    )
    if not result.on_demand:
        return [rates, losers]
    reason = "Here a fare also depends on the trip's length, since each leg is split by itself."
    return [*_against_even_split(result), reason, rates, losers]


def _against_even_split(result: Result) -> list[str]:
    """Say what those who walk most and least pay under the paper's rule, against an even split."""
    bands = fare_by_walk(result, [DEFAULT_RULE], _BANDS_IN_WORDS)
    if len(bands) < 2:
        return []

    def pay(band: pd.Series) -> str:
        difference = formats.percent(abs(band["value"] - 1))
        return f"pay {difference} {'less' if band['value'] < 1 else 'more'}"

    least = bands.iloc[0]
    most = bands.iloc[-1]
    return [
        f"Under the paper's rule the {formats.count(most['riders'], 'sharer')} who walk most "
        f"{pay(most)} than by an even split, and the {formats.count(least['riders'])} who walk "
        f"least {pay(least)}."
    ]


def _without_walks(found: RulesCompared, subject: Subject) -> list[str]:
    """Return the sentences for a result in which nobody walks more than anyone they ride with."""
    in_force = scheme_in_force(subject.result, subject.rule)
    losers = _riders(found.figures["worse_off"][in_force])
    why = "Nobody walks to a stop"
    if sharers_bear_anything(subject.result):
        why = "In each ride all walk alike"
    return [
        f"{_named(in_force)} leaves {losers} worse off than alone.",
        f"{why}, so the paper's rule is the same as an even split.",
    ]


def better_rule(found: RulesCompared, subject: Subject) -> str | None:
    """Return the suggested rule, if it does better than the one in force."""
    if subject.result.parameters.guarantee and not subject.result.on_demand:
        return None
    ranks = found.figures[["negative_fares", "worse_off"]]
    in_force = scheme_in_force(subject.result, subject.rule)
    is_better = tuple(ranks.loc[found.suggested]) < tuple(ranks.loc[in_force])
    return found.suggested if is_better else None


def _advice(found: RulesCompared, subject: Subject) -> str:
    """Return a sentence that recommends another rule, or "" if there is nothing to add."""
    guarantee = subject.result.parameters.guarantee
    if guarantee and not subject.result.on_demand:
        return (
            f"These rides were chosen so that nobody loses under {_named(guarantee)}, so the rules "
            "are not compared on equal terms."
        )
    better = better_rule(found, subject)
    is_asked = not math.isnan(found.figures[_QUESTION][DEFAULT_RULE])
    # The answer has already given the figures of the paper's rule and its rival.
    if better is None or (is_asked and better in (DEFAULT_RULE, _rival(subject))):
        return ""
    figures = found.figures.loc[better]
    credits = formats.count(figures["negative_fares"], "negative fare")
    if not figures["negative_fares"]:
        credits = "no negative fare"
    return (
        f"{_named(better)} would leave {_riders(figures['worse_off'])} worse off, with {credits}."
    )


def _meanings(figures: pd.DataFrame, subject: Subject) -> Details:
    """Return a glossary of the table's rules and figures."""
    facts = [(RULES[rule].label, RULES[rule].description) for rule in figures.index]
    facts += [(METRICS[key].label, METRICS[key].meaning) for key in figures.columns]
    blocks: list[Block] = [Facts(facts)]
    if subject.result.parameters.value_of_time:
        remark = "Since delay is priced, what these rules say of walking holds for delay too."
        blocks.append(Paragraph(remark, "small"))
    return Details("What the rules and figures mean", blocks)


def _basis(found: RulesCompared, result: Result) -> str:
    """Return the small print on what the rules split, and which of them fit the service poorly."""
    sentences = ["Every rule splits the same rides, so the total is the same."]
    if result.on_demand:
        sentences = [
            "Each leg's price is split among those aboard, and empty driving is not charged."
        ]
    poor = [_named(rule) for rule in found.shown if rule_caution(result, rule)]
    if poor:
        sentences.append(f"A poor fit for this service: {formats.listing(poor)}.")
    return " ".join(sentences)


def _present(found: RulesCompared, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the answer, the table of rules, the charts and a glossary."""
    result = subject.result
    sentences = [coverage_sentence(subject.reading), *_papers_question(found, subject)]
    figures = found.figures.loc[found.shown].drop(columns=list(_ONLY_IN_FILES))
    figures = figures.dropna(axis="columns", how="all")
    if not figures["negative_fares"].any():
        figures = figures.drop(columns="negative_fares")
    charts = [ChartBlock(length_lines(found.by_length, subject.miles), "Savings by trip length")]
    if anyone_walks(result):
        charts.insert(0, ChartBlock(walk_lines(found.by_walk, subject.miles), "Fare against walk"))
    return [
        answer([*sentences, _advice(found, subject)]),
        table_by_rule(figures, subject),
        Paragraph(_basis(found, result), "small"),
        SideBySide([[chart] for chart in charts]),
        _meanings(figures, subject),
    ]


def _tables(found: RulesCompared, subject: Subject) -> dict[str, pd.DataFrame]:
    figures = found.figures.loc[found.shown].reset_index()
    figures.insert(1, "label", [RULES[rule].label for rule in found.shown])
    return {"fare-rules": figures}


ANALYSIS = Analysis(
    key="fare_rules",
    title="Fare rules compared",
    page="fares",
    run=_run,
    present=_present,
    tables=_tables,
    applies=fares_are_split,
    depends_on=lambda subject: (subject.result.key, subject.rule, subject.compared),
)
