"""What is said of a sweep, beyond what is said of any options."""

import math
from collections.abc import Sequence

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.comparing.options import OptionWords, figure_name, sentence
from ridesharing_core.render.comparing.values import option_words
from ridesharing_core.render.report.document import Table
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import Compared, is_tie
from ridesharing_core.studies.sweeps import Point, Sweep
from ridesharing_core.studies.variables import DEMAND, MODE, ON_DEMAND, PLANNED, VARIABLES

_MODE_PHRASES = {PLANNED: "trips planned ahead", ON_DEMAND: "trips booked on demand"}


def varied_settings(sweep: Sweep) -> list[str]:
    """Return the name of the compared setting, and then that of the other one, if any."""
    return [name for name in (sweep.compared, sweep.other) if name]


def _words(point: Point, name: str, miles: bool) -> tuple[str, str]:
    """Return a setting's value at a point as a label, and as a phrase to follow “with”."""
    label, phrase = option_words(name, point.values[name], point.inputs, miles)
    if name == MODE:
        phrase = _MODE_PHRASES[point.values[name]]
    return label, phrase


def point_label(sweep: Sweep, place: int, miles: bool) -> str:
    """Name a point by the values of the settings that vary."""
    point = sweep.points[place]
    return ", ".join(_words(point, name, miles)[0] for name in varied_settings(sweep))


def sweep_words(
    sweep: Sweep, cases: Sequence[Case], question: Question, compared: Compared, miles: bool
) -> OptionWords:
    """Return the `OptionWords` that describe a sweep's points."""
    words = [_words(point, sweep.compared, miles) for point in sweep.points]
    given = ""
    if sweep.other is not None:
        given = _words(sweep.points[sweep.options[0]], sweep.other, miles)[1]
    return OptionWords(
        cases,
        question,
        compared,
        labels=[label for label, _ in words],
        phrases=[phrase for _, phrase in words],
        miles=miles,
        is_a_range=not VARIABLES[sweep.compared].choices,
        given=given,
    )


def sweep_answer(sweep: Sweep, words: OptionWords) -> list[str]:
    """Return the answer's sentences. Those on the other setting wait until every run has ended."""
    if not words.compared.is_answered:
        return []
    foremost = []
    if sweep.compared == MODE and len(sweep.options) > 1:
        foremost = _on_not_knowing_ahead(sweep, words)
    if sweep.compared == DEMAND and words.question.lead == "sharing_share":
        foremost = _on_sharing(sweep, words)
    findings = []
    if sweep.other is not None and len(words.compared.outcomes) == len(sweep.points):
        if words.is_a_range:
            findings = _on_the_second_range(sweep, words)
        elif METRICS[words.question.lead].better is not None:
            findings = _on_the_other_setting(sweep, words)
    return [*words.answer(foremost), *map(sentence, findings)]


def _on_not_knowing_ahead(sweep: Sweep, words: OptionWords) -> list[str]:
    """Compare planned and on-demand driving per passenger, as they seldom carry as many."""
    planned, on_demand = sweep.options
    value = words.compared.value
    carried = [value(place, "passengers_carried") for place in (planned, on_demand)]
    driving = "total_km" if math.isfinite(value(planned, "total_km")) else "vehicle_km"
    if not all(carried) or not value(planned, driving):
        return []
    before = value(planned, driving) / carried[0]
    after = value(on_demand, driving) / carried[1]
    amount = formats.percent(abs(after / before - 1))
    if after >= before:
        return [f"not knowing trips ahead costs {amount} more driving per passenger"]
    return [
        f"not knowing trips ahead costs no driving here: the dispatcher drives {amount} less per "
        "passenger than this plan"
    ]


def _on_sharing(sweep: Sweep, words: OptionWords) -> list[str]:
    """Say at which level of demand over half of passengers share."""
    for place in sweep.options:
        if words.compared.value(place, "sharing_share") > 0.5:
            least = ", the least tried" if place == sweep.options[0] else ""
            return [f"at {words.phrases[place]}{least}, over half of passengers share"]
    return [f"even at {words.phrases[sweep.options[-1]]}, no more than half of passengers share"]


def _on_the_second_range(sweep: Sweep, words: OptionWords) -> list[str]:
    """Say what the other setting does, at the first option and at the last."""
    assert sweep.other is not None
    key = words.question.lead
    values = sweep.axes[sweep.other]
    low = sweep.places_at(values[0])
    high = sweep.places_at(values[-1])
    _, start = _words(sweep.points[low[0]], sweep.other, words.miles)
    _, end = _words(sweep.points[high[0]], sweep.other, words.miles)

    def written(place: int) -> str:
        return words.units(place).write(key, words.compared.value(place, key))

    effects = [
        f"from {written(low[at])} to {written(high[at])} with {words.phrases[low[at]]}"
        for at in (0, -1)
    ]
    return [f"going from {start} to {end} takes {figure_name(key)} {', and '.join(effects)}"]


def _on_the_other_setting(sweep: Sweep, words: OptionWords) -> list[str]:
    """Say whether the best option stays the best at the other setting's other values."""
    assert sweep.other is not None
    if len(words.ranked) < 2:
        return []
    key = words.question.lead
    # Other days and the riders in common were looked at for the options of the answer only.
    plain = Compared(words.compared.outcomes)
    column = sweep.options.index(words.ranked[0])
    values = sweep.axes[sweep.other]
    for value in values:
        places = sweep.places_at(value)
        ranked = plain.ranked(places, key)
        if value == sweep.held or places[column] not in ranked:
            continue
        if not is_tie(plain, words.cases, ranked[0], places[column], key):
            where = _words(sweep.points[ranked[0]], sweep.other, words.miles)[1]
            amounts = [words.units(at).write(key, plain.value(at, key)) for at in places]
            return [
                f"with {where}, it is better with {words.phrases[ranked[0]]}: "
                f"{amounts[places.index(ranked[0])]} against {amounts[column]}"
            ]
    setting = VARIABLES[sweep.other].symbol or VARIABLES[sweep.other].label.lower()
    return [
        f"at no {setting} tried does another option clearly beat {words.phrases[words.ranked[0]]}"
    ]


def grid_table(sweep: Sweep, words: OptionWords) -> Table:
    """Return the lead figure for each option, with a row for each value of the other setting."""
    assert sweep.other is not None
    key = words.question.lead
    rows = []
    for value in sweep.axes[sweep.other]:
        places = sweep.places_at(value)
        label = _words(sweep.points[places[0]], sweep.other, words.miles)[0]
        cells = [words.units(at).write(key, words.compared.value(at, key)) for at in places]
        rows.append([label, *cells])
    return Table(["", *(words.labels[place] for place in sweep.options)], rows)
