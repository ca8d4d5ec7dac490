"""Options against each other: the answer in sentences, and the table of their figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.formats import count, listing
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.report.document import Table
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import (
    OF_WHO_IS_SERVED,
    Compared,
    has_noise,
    is_tie,
    noise_in,
)
from ridesharing_core.support.caches import cached_property

_MAX_COLUMNS = 8
"""With more options than this, each has a row."""
_MAX_NAMED = 3
_NINE_TENTHS = 0.9
_UNFINISHED = "…"
_SAYS_WHO_IS_SERVED = ("served_share", "refused", "refused_share")


def figure_name(key: str) -> str:
    """Return a metric's name as the singular subject of a sentence."""
    metric = METRICS[key]
    label = metric.label
    if not label[:2].isupper():
        label = label[0].lower() + label[1:]
    if metric.unit in ("count", "hours") or label.startswith("passengers per"):
        return f"the number of {label}"
    if metric.unit == "share" and ("passengers" in label or label.endswith("rides")):
        return f"the share of {label}"
    return label if metric.unit in ("km", "kg") else f"the {label}"


def sentence(words: str) -> str:
    """Capitalise the words and add a full stop. A Greek letter keeps its case."""
    first = words[0].upper() if words[0].isascii() else words[0]
    return f"{first}{words[1:]}."


@dataclass(frozen=True, eq=False)
class OptionWords:
    """The sentences and table that compare the options of a `Question`.

    A `place` is an index into `cases`. The lead figure is the one that ranks the options. Private
    methods return findings without a capital or a full stop, which `answer` adds.
    """

    cases: Sequence[Case]
    question: Question
    compared: Compared
    labels: Sequence[str]
    phrases: Sequence[str]
    """A phrase for each case, to follow the word “with”."""
    miles: bool
    is_a_range: bool = False
    """Whether the options are rising values of one setting."""
    given: str = ""
    """A phrase for what all the options share, to follow the word “with”."""

    @property
    def options(self) -> tuple[int, ...]:
        return self.question.options

    def units(self, place: int) -> Units:
        return Units(self.cases[place].inputs.parameters.currency, self.miles)

    def written(self, place: int, key: str, rule: str = "") -> str:
        """Write one option's figure, like for like with the other options."""
        return self.units(place).write(key, self.compared.like_for_like(place, key, rule))

    def _value_with_option(self, place: int, key: str) -> str:
        return f"{self.written(place, key)} with {self.phrases[place]}"

    def _is_comparable(self, key: str) -> bool:
        """Return False for an amount of money if the options have different currencies."""
        currencies = {self.units(place).currency for place in self.options}
        return METRICS[key].unit != "money" or len(currencies) == 1

    def _subject(self, key: str) -> str:
        """Return a figure's name, with its fare rule and its riders if those matter."""
        name = figure_name(key)
        rules = {self.cases[place].rules[0] for place in self.options}
        if METRICS[key].depends_on_rule and len(rules) == 1 and self._has_rules:
            name += f" under “{RULES[rules.pop()].label}”"
        if self.compared.is_of_those(key):
            name += f" of the same {count(self.compared.in_common or 0, 'rider')}"
        return name

    @property
    def _has_rules(self) -> bool:
        all_inputs = [self.cases[place].inputs for place in self.options]
        return any(not (each.on_demand and each.parameters.has_tariff) for each in all_inputs)

    @cached_property
    def ranked(self) -> list[int]:
        return self.compared.ranked(self.options, self.question.lead)

    @cached_property
    def tied(self) -> list[int]:
        """The best option, and those that are not clearly worse."""
        key = self.question.lead
        best = self.ranked[0]
        return [at for at in self.ranked if is_tie(self.compared, self.cases, best, at, key)]

    def answer(self, foremost: Sequence[str] = ()) -> list[str]:
        """Return the answer's sentences.

        The first says who is not served, if anyone. Any `foremost` findings come next.
        """
        if not self.compared.is_answered:
            return []
        findings = self._on_the_lead()
        if self.given:
            findings[0] = f"with {self.given}, {findings[0]}"
        findings = [*foremost, *findings]
        is_told = self.question.lead in _SAYS_WHO_IS_SERVED and not foremost
        if not is_told:
            unserved = self._unserved()
            if unserved:
                findings.insert(0, unserved)
        left_out = self._left_out()
        if left_out:
            findings[0] += f"; {left_out}"
        findings += [*self._on_going_alone(), *self._on_other_figures(), *self._on_other_rules()]
        return [sentence(each) for each in findings]

    def _unserved(self) -> str:
        """Say how many riders the options serve, or return "" if all serve everyone."""
        value = self.compared.value
        missing = {at: value(at, "riders") - value(at, "served") for at in self.options}
        if not any(missing.values()):
            return ""
        named = list(self.options)
        if len(named) > _MAX_NAMED:
            named = [max(named, key=missing.__getitem__), min(named, key=missing.__getitem__)]
        served = [
            f"{count(value(at, 'served'))} of {count(value(at, 'riders'))} with {self.phrases[at]}"
            for at in named
        ]
        if len(named) < len(self.options):
            return f"not all riders are served: from {served[0]} to {served[1]}"
        return f"not all riders are served: {listing(served)}"

    def _left_out(self) -> str:
        """Say how many trips the figures leave out, or return "" if none."""
        trips = [self.compared.value(place, "left_out") for place in self.options]
        if not max(trips):
            return ""
        amount = count(max(trips), "trip")
        if min(trips) < max(trips):
            amount = f"up to {amount}"
        return f"the figures leave out {amount} outside the service area or off the streets"

    def _on_the_lead(self) -> list[str]:
        """Say how the options rank on the lead figure."""
        key = self.question.lead
        subject = self._subject(key)
        if not self.ranked:
            return [f"no option has a value for {figure_name(key)}"]
        if not self._is_comparable(key):
            return [f"{figure_name(key)} is in different currencies, and cannot be compared"]
        best = self.ranked[0]
        if len(self.ranked) == 1:
            return [f"{subject} is {self._value_with_option(best, key)}"]
        values = [self.compared.like_for_like(place, key) for place in self.ranked]
        if math.isclose(values[0], values[-1], abs_tol=1e-9):
            return [f"{subject} is the same in every option: {self.written(best, key)}"]

        in_turn = [place for place in self.options if place in self.ranked]
        if len(self.tied) == len(self.ranked):
            named = in_turn if len(in_turn) <= _MAX_NAMED else [best, self.ranked[-1]]
            amounts = listing([self._value_with_option(place, key) for place in named])
            return [f"no clear difference in {subject}: {amounts}"]
        if self.is_a_range or len(in_turn) == 2:
            return self._on_a_range(in_turn)
        return self._on_the_best()

    @property
    def _extreme(self) -> str:
        return "highest" if METRICS[self.question.lead].better == "more" else "lowest"

    def _change_verb(self, first: int, last: int, key: str) -> str:
        before = self.compared.like_for_like(first, key)
        after = self.compared.like_for_like(last, key)
        if self.written(first, key) == self.written(last, key):
            return "goes"
        return "rises" if after > before else "falls"

    def _on_a_range(self, in_turn: list[int]) -> list[str]:
        """Say how the lead figure moves from the first option to the last, and where it is best."""
        key = self.question.lead
        first = in_turn[0]
        last = in_turn[-1]
        best = self.ranked[0]
        verb = self._change_verb(first, last, key)
        findings = [
            f"{self._subject(key)} {verb} from {self._value_with_option(first, key)} "
            f"to {self._value_with_option(last, key)}"
        ]
        if METRICS[key].better is None:
            return findings
        if self.written(best, key) not in (self.written(first, key), self.written(last, key)):
            findings.append(f"it is {self._extreme}, {self._value_with_option(best, key)}")
        if len(self.tied) > 1:
            tied = [self.phrases[place] for place in in_turn if place in self.tied]
            if len(tied) > _MAX_NAMED:
                tied = [*tied[:2], count(len(tied) - 2, "other option")]
            findings.append(f"no clear difference between {listing(tied)}")
        elif best == last:
            start = self.compared.like_for_like(first, key)
            gains = {
                place: abs(self.compared.like_for_like(place, key) - start) for place in in_turn
            }
            enough = next(place for place in in_turn if gains[place] >= _NINE_TENTHS * gains[last])
            if enough != last:
                findings.append(f"nine-tenths of that change comes with {self.phrases[enough]}")
        return findings

    def _on_the_best(self) -> list[str]:
        """Name the best options, and set them against the next best and the worst."""
        key = self.question.lead
        subject = self._subject(key)
        behind = [place for place in self.ranked if place not in self.tied]
        # The next best option may also be the worst.
        named = dict.fromkeys([behind[0], behind[-1]])
        rest = listing([self._value_with_option(place, key) for place in named])
        best = self.ranked[0]
        if len(self.tied) == 1:
            return [
                f"{subject} is {self._extreme} with {self.phrases[best]}: "
                f"{self.written(best, key)}, against {rest}"
            ]
        names = listing([self.phrases[place] for place in self.tied])
        amounts = listing([self.written(place, key) for place in self.tied])
        return [
            f"{subject} is {self._extreme} with {names}, with no clear difference: {amounts}",
            f"it is {rest}",
        ]

    def _on_going_alone(self) -> list[str]:
        """Give the lead figure if all go alone, where that is the same for every option."""
        if not any(self.compared.value(place, "sharers") for place in self.options):
            return ["nobody shares a ride in any of these"]
        alone = METRICS[self.question.lead].alone
        amounts = {self.written(place, alone) for place in self.options} if alone else set()
        if len(amounts) != 1 or formats.MISSING in amounts:
            return []
        return [f"if all go alone, it is {amounts.pop()}"]

    def _on_other_figures(self) -> list[str]:
        """Say what the gain costs: how the next two figures move between the answer's ends."""
        if len(self.ranked) < 2:
            return []
        first = self.options[0]
        last = self.options[-1]
        opening = ""
        if not self.is_a_range and len(self.options) > 2:
            first = self.ranked[-1]
            last = self.ranked[0]
            opening = f"from {self.phrases[first]} to {self.phrases[last]}, "
        changes = []
        told = {self.question.lead, *OF_WHO_IS_SERVED}
        for key in self.figures_shown():
            before = self.written(first, key)
            after = self.written(last, key)
            is_told = key in told or formats.MISSING in (before, after)
            if before != after and not is_told and self._is_comparable(key):
                verb = self._change_verb(first, last, key)
                changes.append(f"{self._subject(key)} {verb} from {before} to {after}")
        return [opening + ", and ".join(changes[:2])] if changes else []

    def _on_other_rules(self) -> list[str]:
        """Say whether another fare rule does better on the lead figure."""
        key = self.question.lead
        if not self.ranked or not METRICS[key].depends_on_rule:
            return []
        best = self.ranked[0]
        # With this sign, a higher score is always better.
        sense = 1 if METRICS[key].better == "more" else -1
        scores = {}
        for place in self.options:
            for rule in self.cases[place].rules[1:]:
                value = self.compared.like_for_like(place, key, rule)
                if math.isfinite(value):
                    scores[place, rule] = sense * value
        if not scores:
            return []
        place, rule = max(scores, key=scores.__getitem__)
        if scores[place, rule] <= sense * self.compared.like_for_like(best, key):
            return ["no other rule shown does better"]
        amount = self.written(place, key, rule)
        where = f"with {self.phrases[place]}"
        if all(self.written(each, key, rule) == amount for each in self.options):
            where = "in every option"
        return [f"“{RULES[rule].label}” does better: {amount} {where}"]

    def figures_shown(self) -> list[str]:
        """Return the keys of the table's figures, the lead one included.

        Figures that no option has are left out, and so are walks where nobody walks.
        """
        keys = [self.question.lead]
        for key in self.question.figures[1:]:
            values = [self.compared.value(place, key) for place in self.options]
            known = [value for value in values if math.isfinite(value)]
            if any(known) or (known and METRICS[key].unit != "metres"):
                keys.append(key)
        if "vehicles" in keys[1:] and self._are_told_apart_by_fleet():
            keys.remove("vehicles")
        if self._unserved() and "served" not in keys:
            # A lead figure that is itself about who is served stays first.
            position = 1 if keys[0] in OF_WHO_IS_SERVED else 0
            keys.insert(position, "served")
        return keys

    def _are_told_apart_by_fleet(self) -> bool:
        """Return whether the options' labels already give their numbers of vehicles."""
        sizes = [self.cases[place].inputs.parameters.fleet_size for place in self.options]
        used = [self.compared.value(place, "vehicles") for place in self.options]
        return len(set(sizes)) > 1 and sizes == used

    def table(self, settings: Sequence[Sequence[str]] = (), changes: bool = False) -> Table:
        """Return the table of figures.

        `settings` are rows that go first. With `changes`, each option is set against the first.
        """
        figures = {METRICS[key].label for key in self.figures_shown()}
        rows = [
            [f"{label}, as set" if label in figures else label, *values]
            for label, *values in settings
        ]
        rules = self.cases[self.options[0]].rules
        for key in self.figures_shown():
            by_rule = {"": METRICS[key].label}
            if METRICS[key].depends_on_rule and len(rules) > 1:
                by_rule = {rule: f"{METRICS[key].label}: {RULES[rule].label}" for rule in rules}
            for rule, label in by_rule.items():
                values = [self.compared.value(place, key, rule) for place in self.options]
                rows.append([label, *self._cells(key, values, changes)])
                if self.compared.is_of_those(key):
                    values = [self.compared.like_for_like(at, key, rule) for at in self.options]
                    same = f"{label}, same {count(self.compared.in_common or 0, 'rider')}"
                    rows.append([same, *self._cells(key, values, changes)])
        header = ["", *(self.labels[place] for place in self.options)]
        if len(self.options) > _MAX_COLUMNS:
            # Transpose, since so many columns would not fit the page.
            header, *rows = map(list, zip(header, *rows, strict=True))
        return Table(header, rows)

    def _cells(self, key: str, values: Sequence[float], changes: bool) -> list[str]:
        """Write one figure for each option, with its change from the first if `changes` is set."""
        cells: list[str] = []
        for place, value in zip(self.options, values, strict=True):
            units = self.units(place)
            cell = units.write(key, value) if place in self.compared.outcomes else _UNFINISHED
            if changes and cells and self._is_comparable(key):
                change = units.change(key, value, values[0])
                if change not in ("same", formats.MISSING):
                    cell += f" ({change})"
            cells.append(cell)
        return cells

    def remarks(self) -> list[str]:
        """Return what must be read with the table."""
        if not self.compared.is_answered:
            return []
        # The options' notes on their fleets differ only in their numbers.
        notes = max((self.compared.outcomes[place].fleet_notes for place in self.options), key=len)
        lines = [self._on_ties(), self._on_coverage(), *notes]
        return [line for line in lines if line]

    def _on_coverage(self) -> str:
        """Warn if the options serve different riders."""
        if self.compared.in_common is None:
            return ""
        if not self.compared.in_common:
            return "No rider is served in every option, so no figure is like for like."
        return (
            "The options serve different riders, so totals are not like for like: "
            f"{count(self.compared.in_common)} are served in all of them."
        )

    def _on_ties(self) -> str:
        """Say when a difference counts as a tie."""
        if len(self.ranked) < 2:
            return ""
        key = self.question.lead
        best = self.ranked[0]
        is_noisy = any(has_noise(self.compared, self.cases, best, at) for at in self.ranked[1:])
        causes = []
        if is_noisy and key not in OF_WHO_IS_SERVED:
            value = self.compared.like_for_like(best, key)
            noise = self.units(best).write(key, noise_in(key, value), signed=True).lstrip("+")
            causes.append(f"it is within the search's noise, about {noise}")
        if self.compared.days:
            causes.append(f"{self.compared.days} do not bear it out")
        if not causes:
            return ""
        return f"A difference is a tie if {', or if '.join(causes)}."
