"""The saved scenarios and the present result, as a table of options."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Persistence, Subject, Work
from ridesharing_core.analyses.compared_figures import chosen_figures, usual_figures
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.comparing.options import OptionWords
from ridesharing_core.render.comparing.scenarios import differences, labels_of, scenario_tables
from ridesharing_core.render.figures.captions import assumptions_line
from ridesharing_core.render.report.document import Block, Paragraph, answer
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import Compared, compare


@dataclass(frozen=True)
class ScenarioOptions:
    """What to compare. Scenarios are named by key, so a choice survives renaming and reordering."""

    key: ClassVar[str] = "scenarios"
    is_work: ClassVar[bool] = False

    baseline: str = ""
    figure: str = ""
    """The figure that ranks the scenarios. Empty for the usual one, as None is for `figures`."""
    figures: tuple[str, ...] | None = None
    examined: str = ""
    """The scenario whose map and riders are set against the baseline's."""
    only_differing: bool = True


def scenarios_of(subject: Subject) -> list[Scenario]:
    """Return the saved scenarios, and then the present result unless it is among them."""
    present = Scenario(subject.result, subject.rule)
    if any(scenario.key == present.key for scenario in subject.scenarios):
        return list(subject.scenarios)
    return [*subject.scenarios, present]


def question_of(subject: Subject, options: ScenarioOptions) -> Question:
    """Return what to compare. Its options are indices into `scenarios_of`, the baseline first."""
    scenarios = scenarios_of(subject)
    all_inputs = [scenario.result.inputs for scenario in scenarios]
    usual = usual_figures(all_inputs, with_fleets=True)
    figures = chosen_figures(all_inputs, options.figure, options.figures, usual)
    places = sorted(range(len(scenarios)), key=lambda at: scenarios[at].key != options.baseline)
    return Question(figures, tuple(places))


def _cases(subject: Subject) -> list[Case]:
    return [Case(each.result.inputs, (each.rule,), each.result) for each in scenarios_of(subject)]


def _made_from(subject: Subject, options: ScenarioOptions) -> object:
    """Return everything on which the saved findings depend."""
    question = question_of(subject, options)
    keys = [scenario.key for scenario in scenarios_of(subject)]
    return keys, question.options, question.lead, question.needs_fleet, question.slow_figures


def _run(subject: Subject, options: ScenarioOptions, work: Work) -> Compared:
    return compare(_cases(subject), question_of(subject, options), work, work.so_far)


def _present(compared: Compared, subject: Subject, options: ScenarioOptions) -> list[Block]:
    """Present the answer, and a table of each scenario's settings and figures."""
    scenarios = scenarios_of(subject)
    question = question_of(subject, options)
    labels = labels_of(scenarios, subject.miles)
    phrases = [f"“{label}”" for label in labels]
    present = Scenario(subject.result, subject.rule).key
    heads = [
        f"{label} (present)" if scenario.key == present else label
        for scenario, label in zip(scenarios, labels, strict=True)
    ]
    words = OptionWords(_cases(subject), question, compared, heads, phrases, subject.miles)
    in_turn = [scenarios[place] for place in question.options]
    assumed = assumptions_line(*(scenario.result for scenario in scenarios))
    remarks = [f"Changes are from {phrases[question.options[0]]}.", *words.remarks(), assumed]
    return [
        answer(words.answer()),
        words.table(differences(in_turn, subject.miles), changes=True),
        Paragraph(" ".join(remarks), "small"),
    ]


def tables(compared: Compared, subject: Subject) -> dict[str, pd.DataFrame]:
    """Return the comparison's export tables, keyed by file name."""
    scenarios = scenarios_of(subject)
    labels = labels_of(scenarios, subject.miles)
    in_turn = [scenarios[place] for place in compared.options]
    named = [labels[place] for place in compared.options]
    return scenario_tables(in_turn, named, compared, subject.miles)


ANALYSIS = Analysis(
    key="scenarios",
    title="The options compared",
    page="compare",
    run=_run,
    present=_present,
    options=ScenarioOptions,
    tables=tables,
    applies=lambda subject: len(scenarios_of(subject)) > 1,
    fills_in=True,
    persistence=Persistence(Compared, _made_from),
)
