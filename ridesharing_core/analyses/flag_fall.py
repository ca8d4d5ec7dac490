"""How the riders who lose change as the flag fall goes from 0 to 1."""

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.analyses.fare_rules import fares_are_split, rules_shown
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.fare_analysis import best_gamma, losers_by_gamma
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.rider_fares import scheme_in_force, sharers_bear_anything
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fares import gamma_curve
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Paragraph,
    SideBySide,
    answer,
)
from ridesharing_core.support.progress import part_of

_CHARTS = {"worse_off": "Losers by flag fall", "total_loss": "Losses by flag fall"}


def _studied_rule(subject: Subject) -> str:
    """Return the rule in force if it has a flag fall, and else the paper's."""
    rule = scheme_in_force(subject.result, subject.rule)
    return rule if RULES[rule].uses_gamma else DEFAULT_RULE


def _rules(subject: Subject) -> tuple[str, ...]:
    """Return the rules that get a curve, the studied one first."""
    shown = [rule for rule in rules_shown(subject) if RULES[rule].uses_gamma]
    return tuple(dict.fromkeys([_studied_rule(subject), *shown]))


def _run(subject: Subject, options: NoOptions, work: Work) -> pd.DataFrame:
    rules = _rules(subject)
    curves = []
    for done, rule in enumerate(rules):
        part = part_of(work, done / len(rules), (done + 1) / len(rules))
        curve = losers_by_gamma(subject.result, rule, part)
        curves.append(curve.assign(rule=rule, label=RULES[rule].label))
    return pd.concat(curves, ignore_index=True)


def best_flag_fall(curves: pd.DataFrame, subject: Subject) -> float:
    """Return the γ that leaves the fewest riders worse off under the studied rule."""
    return best_gamma(curves[curves["rule"] == _studied_rule(subject)])


def _remarks(subject: Subject) -> str:
    """Return the small print on what γ does under the present settings."""
    result = subject.result
    in_force = RULES[scheme_in_force(result, subject.rule)]
    remarks = [f"At 0 the whole price is split by {burden_name(result)}; at 1 it is split evenly."]
    if not in_force.uses_gamma:
        remarks.append(f"The rule in use, “{in_force.label}”, has no flag fall.")
    guarantee = result.parameters.guarantee
    if guarantee and RULES[guarantee].guarantee_uses_gamma and not result.on_demand:
        remarks.append(
            "The curves keep the present rides. With the guarantee on, moving γ matches the riders "
            "again, so that nobody loses at any γ."
        )
    return " ".join(remarks)


def _present(curves: pd.DataFrame, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the best γ, with charts of losers and losses against γ."""
    rule = _studied_rule(subject)
    gamma = subject.result.parameters.gamma
    best = best_flag_fall(curves, subject)
    fewest = curves["worse_off"][curves["rule"] == rule].min()
    now = Reading(subject.result, rule)["worse_off"]
    sentences = [
        coverage_sentence(subject.reading),
        f"Under “{RULES[rule].label}”, the best flag fall is γ = {best:g}, with "
        f"{formats.count(fewest, 'rider')} worse off.",
    ]
    if gamma != best:
        sentences.append(f"The present {gamma:g} leaves {formats.count(now)}.")
    charts = [
        ChartBlock(gamma_curve(curves, key, subject.units.axis_title(key), rule, best, gamma), name)
        for key, name in _CHARTS.items()
    ]
    return [
        answer(sentences),
        SideBySide([[chart] for chart in charts]),
        Paragraph(_remarks(subject), "small"),
    ]


ANALYSIS = Analysis(
    key="flag_fall",
    title="Flag fall",
    page="fares",
    run=_run,
    present=_present,
    applies=lambda subject: fares_are_split(subject) and sharers_bear_anything(subject.result),
    depends_on=lambda subject: (subject.result.key, _rules(subject)),
    in_report=False,
)
