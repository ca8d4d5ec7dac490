"""What happens if one or two settings change."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Persistence, Subject, Work
from ridesharing_core.analyses.compared_figures import (
    FIGURES_OF_SETTINGS,
    chosen_figures,
    usual_figures,
)
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.comparing.charts import SweepCharts
from ridesharing_core.render.comparing.options import OptionWords
from ridesharing_core.render.comparing.sweep_words import (
    grid_table,
    point_label,
    sweep_answer,
    sweep_words,
)
from ridesharing_core.render.comparing.values import usual_values
from ridesharing_core.render.figures.captions import assumptions_line
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Details,
    Paragraph,
    SideBySide,
    answer,
)
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import CaseError, Compared, compare
from ridesharing_core.studies.runs import cache_quick_plan
from ridesharing_core.studies.sweeps import MAX_AXES, MAX_VALUES, Sweep, in_order
from ridesharing_core.studies.variables import (
    DEMAND,
    MODE,
    SERVICE,
    VARIABLES,
    choices_of,
    value_in,
    why_not_varied,
)
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.listed_stops import ListedStops

MAX_RIDERS_FOR_AUTOMATIC_RUN = 300_000
"""Counted over all of a sweep's runs together. More riders than this take minutes."""

_FLEET_WITHOUT_A_SIMULATION = 10
_MIN_POINTS_CHARTED = 3
_MAX_OPTIONS_BESIDE_A_CHART = 4


@dataclass(frozen=True)
class SweepOptions:
    key: ClassVar[str] = "sweep"
    is_work: ClassVar[bool] = True

    axes: dict[str, list[Any]] = field(default_factory=dict)
    """The values of each setting that varies, in its own unit. An empty list means the usual."""
    held: Any = None
    """The value of the second setting at which the answer is given."""
    figure: str = ""
    """The figure that ranks the options. Empty for the usual one, as None is for `figures`."""
    figures: tuple[str, ...] | None = None
    rules: tuple[str, ...] = ()
    """The fare rules that are set beside the project's."""
    other_days: bool = True


@dataclass(frozen=True)
class CompareView:
    key: ClassVar[str] = "compare"
    is_work: ClassVar[bool] = False

    view: str = "sweep"
    point: int | None = None
    """The index of the sweep's point that the planner has picked."""


def stops_of(subject: Subject) -> ListedStops | None:
    """Return the list of stops in use, or else the one that the planner has switched off."""
    return subject.spare_stops if subject.inputs.stops is None else subject.inputs.stops


def values_of(name: str, asked: Sequence[Any], subject: Subject, held: Any = None) -> list[Any]:
    """Return the values of a setting to run: the valid ones of `asked`, or else the usual ones.

    `held` is the value at which the answer is given. It is added to the usual ones.
    """
    spec = VARIABLES[name]
    inputs = subject.inputs
    values = []
    for value in asked:
        with suppress(RidesharingError):
            values.append(spec.checked(name, value))
    if spec.choices:
        offered = choices_of(name, stops_of(subject))
        return [value for value in offered if value in values] or offered
    if not values:
        fleet = inputs.parameters.fleet_size or _FLEET_WITHOUT_A_SIMULATION
        if inputs.on_demand:
            fleet = int(subject.reading["vehicles"])
        values = usual_values(name, inputs, subject.miles, fleet)
        if held is not None:
            with suppress(RidesharingError):
                values.append(spec.checked(name, held))
    return in_order(name, values)[:MAX_VALUES]


def why_idle(name: str, others: Sweep) -> str:
    """Return why a setting would change nothing at any point of `others`, or "" if it would."""
    reasons = [why_not_varied(point.inputs, name, others.stops) for point in others.points]
    return reasons[0] if all(reasons) else ""


def sweep_of(subject: Subject, options: SweepOptions) -> Sweep:
    """Return the sweep, without settings that would change nothing. It may have no axes left."""
    names = [name for name in options.axes if name in VARIABLES][:MAX_AXES]
    numeric = [name for name in names if not VARIABLES[name].choices]
    axes = {}
    for name in names:
        # Of two settings that take numbers, the held value is the second one's.
        is_held = name in numeric and name == numeric[-1]
        axes[name] = values_of(name, options.axes[name], subject, options.held if is_held else None)
    sweep = Sweep(subject.inputs, axes, stops_of(subject), options.held)
    for name in reversed(names):
        if why_idle(name, sweep.without(name)):
            sweep = sweep.without(name)
    return sweep


def question_of(sweep: Sweep, options: SweepOptions) -> Question:
    """Return which of the sweep's points to compare, and on which figures."""
    all_inputs = [point.inputs for point in sweep.points]
    with_fleets = SERVICE in sweep.axes
    usual = FIGURES_OF_SETTINGS.get(sweep.compared) or usual_figures(all_inputs, with_fleets)
    return Question(
        chosen_figures(all_inputs, options.figure, options.figures, usual),
        tuple(sweep.options),
        same_riders=sweep.compared != DEMAND,
        other_days=options.other_days,
    )


def cases_of(sweep: Sweep, subject: Subject, options: SweepOptions) -> list[Case]:
    """Return a case for each point, under the project's fare rule and any others chosen."""
    beside = [rule for rule in options.rules if rule in subject.result.fare_rules]
    rules = tuple(dict.fromkeys([subject.rule, *beside]))
    return [Case(point.inputs, rules) for point in sweep.points]


def _made_from(subject: Subject, options: SweepOptions) -> object:
    """Return everything on which the saved findings depend.

    None of it changes when the planner adopts one of the points as the present settings.
    """
    sweep = sweep_of(subject, options)
    if not sweep.axes:
        return None
    question = question_of(sweep, options)
    cases = cases_of(sweep, subject, options)
    ends = [cases[0].inputs.fingerprint, cases[-1].inputs.fingerprint]
    asked = question.lead, question.needs_fleet, question.slow_figures, question.other_days
    return ends, sweep.axes, sweep.held, cases[0].rules, asked


def _waits(subject: Subject, options: SweepOptions) -> str:
    """Return why the sweep must wait for a click, or "" if it is quick."""
    sweep = sweep_of(subject, options)
    runs = {point.inputs.result_key: point.inputs.demand_scale for point in sweep.points}
    riders = len(subject.result.given)
    work = riders / subject.inputs.demand_scale * sum(runs.values())
    if len(runs) == 1 or work <= MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return (
        f"{formats.count(len(runs), 'run')} of {formats.count(riders, 'rider')} will take some "
        "minutes. For a quicker answer, type fewer values or narrow the departures."
    )


def _run(subject: Subject, options: SweepOptions, work: Work) -> Compared:
    """Run and compare the sweep's points. If one cannot be run, the error names it."""
    sweep = sweep_of(subject, options)
    if not sweep.axes or not len(subject.result.given):
        return Compared()
    cache_quick_plan(subject.result)
    cases = cases_of(sweep, subject, options)
    try:
        return compare(cases, question_of(sweep, options), work, work.so_far)
    except CaseError as error:
        label = point_label(sweep, error.place, subject.miles)
        raise RidesharingError(
            f"“{label}” cannot be run: take it out of the values to compare the others. {error}"
        ) from error


def _present(compared: Compared, subject: Subject, options: SweepOptions) -> list[Block]:
    """Present the answer, the table and the charts: side by side if the options are few."""
    sweep = sweep_of(subject, options)
    if not sweep.axes or not compared.outcomes:
        return []
    question = question_of(sweep, options)
    words = sweep_words(sweep, cases_of(sweep, subject, options), question, compared, subject.miles)
    remarks = [*words.remarks(), *_assumptions(sweep, subject)]
    table: list[Block] = [words.table(), Paragraph(" ".join(remarks), "small")]
    charts = _charts(sweep, words) if len(sweep.points) >= _MIN_POINTS_CHARTED else []
    blocks: list[Block] = [answer(sweep_answer(sweep, words))]
    if charts and len(sweep.options) <= _MAX_OPTIONS_BESIDE_A_CHART:
        blocks.append(SideBySide([table, charts[:1]], widths=[6, 5]))
        blocks += [Details(each.chart[0]["title"]["text"], [each]) for each in charts[1:]]
    else:
        blocks += table
        if charts:
            blocks.append(SideBySide([[chart] for chart in charts]))
    if sweep.other is not None:
        title = f"{METRICS[question.lead].label} in every combination"
        blocks.append(Details(title, [grid_table(sweep, words)]))
    return blocks


def _charts(sweep: Sweep, words: OptionWords) -> list[ChartBlock]:
    """Chart the lead figure against the setting, and against one figure that it trades off."""
    charts = SweepCharts(sweep, words)
    lead, *others = words.figures_shown()
    # Two figures in one unit mostly say the same, and the count served is the share served.
    trade_offs = [
        key for key in others if key != "served" and METRICS[key].unit != METRICS[lead].unit
    ]
    drawn = {}
    if charts.across is not None:
        drawn["Comparison"] = charts.curves(lead)
        places = words.compared.outcomes
        trade_offs = [
            key for key in trade_offs if len({words.written(at, key) for at in places}) > 1
        ]
    if trade_offs:
        drawn["Trade-off"] = charts.trade_off(lead, trade_offs[0])
    return [
        ChartBlock(chart, name, 240, chooses=(CompareView, "point"))
        for name, chart in drawn.items()
    ]


def _assumptions(sweep: Sweep, subject: Subject) -> list[str]:
    """Return the sentences on what the sweep's figures assume."""
    sentences = []
    if DEMAND in sweep.axes and max(sweep.axes[DEMAND]) > 1:
        sentences.append("Demand above 100% is made up of synthetic copies of the trips.")
    if len(sweep.axes.get(MODE, ())) > 1:
        planned = sweep.points[0].inputs
        service = VARIABLES[SERVICE].choices[value_in(planned, SERVICE)].lower()
        sentences.append(
            f"The plan ({service}, {formats.count(planned.parameters.seats, 'seat')}) gets the "
            "vehicles that it needs, and pays each only from its first ride to its last. Its rides "
            "are fixed before any vehicle is thought of, so it can need more than a dispatcher."
        )
    else:
        sentences.append(assumptions_line(subject.result))
    return sentences


def sweep_table(compared: Compared, subject: Subject, options: SweepOptions) -> pd.DataFrame:
    """Return a row for each point and rule, with the trips' name, every setting and figure."""
    sweep = sweep_of(subject, options)
    rows = []
    for place, outcome in compared.outcomes.items():
        own = next(iter(outcome.figures.values()))
        for rule, figures in outcome.figures.items():
            # Figures that no rule changes are computed only under the first rule.
            shared = {key: own[key] for key in own if not METRICS[key].depends_on_rule}
            rows.append(_settings(sweep.points[place].inputs) | {"rule": rule} | shared | figures)
    if not rows:
        return pd.DataFrame()
    settings = [*_settings(sweep.base), "rule"]
    return pd.DataFrame(rows, columns=[*settings, *METRICS])


def _settings(inputs: Inputs) -> dict[str, Any]:
    return {
        "data": inputs.trips.name,
        **asdict(inputs.parameters),
        "participation": 100 * inputs.demand_scale,
        "on_demand": inputs.on_demand,
        "listed_stops": inputs.stops is not None,
    }


ANALYSIS = Analysis(
    key="sweep",
    title="What if a setting changes",
    page="compare",
    run=_run,
    present=_present,
    options=SweepOptions,
    fills_in=True,
    waits=_waits,
    persistence=Persistence(Compared, _made_from),
)
