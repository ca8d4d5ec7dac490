"""What a finished sweep shows, in sentences computed from its table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.render import formats
from ridesharing_core.render.charts.sweep_charts import setting_text
from ridesharing_core.render.formats import listing
from ridesharing_core.studies.grid import PARTICIPATION, SETTINGS
from ridesharing_core.studies.key_figures import FIGURES, MORE_IS_BETTER, RULE_FIGURES
from ridesharing_core.studies.service_comparison import NOISE
from ridesharing_core.studies.sweeps import Sweep

_MOST = 0.9
"""Of an effect: "nine-tenths"."""
_CAPS = ("max_walk", "max_delay")


def sweep_answer(sweep: Sweep, figure: str, rules: Sequence[str], miles: bool = False) -> list[str]:
    """The answer first, and then what qualifies it. It speaks only of the values tried.

    A figure of a fare rule is given for the first of `rules`, beside the best of the others.
    """
    table = sweep.table().dropna(subset=figure)
    own = table[table["rule"] == rules[0]]
    words = _Words(sweep, figure, rules[0], miles)
    if own.empty:
        return [f"No plan has a value for {words.name}."]
    values = own.set_index(list(sweep.axes))[figure]
    if len({words.value(value) for value in values}) == 1:
        settings = listing([_setting_name(name) for name in sweep.axes])
        verb = "makes" if len(sweep.axes) == 1 else "make"
        same = words.value(values.iloc[0])
        sentences = [f"Over this range, {settings} {verb} no difference to {words.name}: {same}."]
    elif len(sweep.axes) == 1:
        sentences = words.of_one_setting(values.sort_index())
    elif "service" in sweep.axes:
        sentences = words.of_services(values.unstack("service").dropna())
    else:
        sentences = words.of_two_settings(values)
    if figure in RULE_FIGURES:
        sentences += words.of_other_rules(values, table[table["rule"].isin(rules[1:])])
    return [
        sentence[0].upper() + sentence[1:] if sentence[0].isascii() else sentence
        for sentence in sentences
    ]


def _enough(values: pd.Series) -> Any:
    """The first setting that gives nine-tenths of what the last gives."""
    return values.index[values >= _MOST * values.iloc[-1]][0]


def _setting_name(name: str) -> str:
    if name == PARTICIPATION:
        return "the share who take part"
    return SETTINGS[name].symbol or f"the {SETTINGS[name].label.lower()}"


@dataclass(frozen=True)
class _Words:
    sweep: Sweep
    figure: str
    rule: str
    miles: bool

    @property
    def name(self) -> str:
        label, kind = FIGURES[self.figure].label, FIGURES[self.figure].unit
        plain = label if label[:2].isupper() else label[0].lower() + label[1:]
        name = f"the number of {plain}" if kind == "count" else f"the {plain}"
        if self.figure not in RULE_FIGURES:
            return name
        name = f"the share “{label}”" if kind == "share" and "saving" not in label else name
        return f"{name} under “{RULES[self.rule].label}”"

    @property
    def sense(self) -> int:
        return 1 if self.figure in MORE_IS_BETTER else -1

    @property
    def extreme(self) -> str:
        return "highest" if self.sense > 0 else "lowest"

    def value(self, value: float) -> str:
        return {
            "count": formats.count(value),
            "share": formats.percent(value, 1),
            "money": formats.money(value, self.sweep.base.currency),
            "km": formats.distance(1000 * value, self.miles),
            "metres": formats.distance(value, self.miles),
            "minutes": formats.duration(value),
            "kg": formats.mass(value),
        }[FIGURES[self.figure].unit]

    def difference(self, amount: float) -> str:
        if FIGURES[self.figure].unit == "share":
            return f"{formats.number(100 * abs(amount), 1)} points"
        return self.value(abs(amount))

    def at(self, name: str, value: Any) -> str:
        if name == PARTICIPATION:
            return f"{value:g}% taking part"
        text, spec = setting_text(name, value, self.miles), SETTINGS[name]
        if name in _CAPS:
            return f"a {text.replace(spec.label.lower(), f'{spec.label.lower()} of')}"
        return text

    def point(self, values: Any) -> str:
        values = values if isinstance(values, tuple) else (values,)
        return " and ".join(self.at(*each) for each in zip(self.sweep.axes, values, strict=True))

    def best(self, values: pd.Series) -> Any:
        return (self.sense * values).idxmax()

    def of_one_setting(self, values: pd.Series) -> list[str]:
        (name,), (first, last), best = self.sweep.axes, values.index[[0, -1]], self.best(values)
        is_gain = self.sense > 0 and values[last] > max(values[first], 0)
        if is_gain and name == PARTICIPATION:
            return self._of_taking_part(values)
        if is_gain and name in _CAPS:
            return self._of_a_cap(name, values)
        equals = int((values == values[best]).sum()) - 1
        also = f" and at {formats.count(equals, 'other value')}" * bool(equals)
        sentences = [
            f"{self.name} is {self.extreme}, {self.value(values[best])}, at {self.at(name, best)}"
            f"{also}.",
            f"it goes from {self.value(values[first])} at {self.at(name, first)} to "
            f"{self.value(values[last])} at {self.at(name, last)}.",
        ]
        if is_gain and (enough := _enough(values)) not in (first, last, best):
            sentences.append(f"it has nine-tenths of that by {self.at(name, enough)}.")
        return sentences

    def _of_a_cap(self, name: str, values: pd.Series) -> list[str]:
        first, middle, last = values.index[[0, (len(values) - 1) // 2, -1]]
        lost = values[last] - values[middle]
        return [
            f"{self.at(name, middle)} {'costs' if lost >= 0 else 'adds'} {self.difference(lost)} "
            f"of {self.name}: {self.value(values[middle])}, against {self.value(values[last])} at "
            f"{self.at(name, last)}, the loosest tried.",
            *[f"{self.at(name, first)} leaves {self.value(values[first])}."]
            * bool(first != middle),
            f"keeping nine-tenths takes {self.at(name, _enough(values))}.",
        ]

    def _of_taking_part(self, values: pd.Series) -> list[str]:
        def who(enough: pd.Series) -> str:
            percent = values.index[enough][0]
            riders = formats.count(round(len(self.sweep.study.trips) * percent / 100), "rider")
            fewest = ", the fewest tried" * bool(percent == values.index[0])
            return f"{percent:g}% take part ({riders}{fewest})"

        top, most = values.iloc[-1], self.at(PARTICIPATION, values.index[-1])
        near = (
            f"once {who(values >= _MOST * top)}, {self.name} reaches nine-tenths of the "
            f"{self.value(top)} that it has with {most}."
        )
        if self.figure != "sharing_share":
            return [near]
        if values.max() < 0.5:
            return [f"even with {most}, fewer than half of them share a ride.", near]
        return [f"most of those who take part share a ride once {who(values >= 0.5)}.", near]

    def of_services(self, values: pd.DataFrame) -> list[str]:
        """A row for each value of the other setting, and a column for each service."""
        name, labels = next(iter(self.sweep.axes)), SETTINGS["service"].choices
        scores = self.sense * values
        gaps = scores.rsub(scores.max(axis=1), axis=0)
        leads = gaps.le(NOISE["vehicle_km"] * self._wholes(values), axis=0)
        counts, tried = leads.sum(), self.sweep.axes["service"]
        winners = [key for key in tried if counts[key] == counts.max()]
        names = listing([labels[key].lower() for key in winners])
        where = (
            "every value"
            if counts.max() == len(values)
            else f"{counts.max()} of {len(values)} values"
        )
        sentences = [
            f"{self.name} is {self.extreme}, or within the search's noise of that, with {names} "
            f"at {where} of {_setting_name(name)}."
        ]
        for key in tried:
            if key not in winners:
                worst = gaps[key].idxmax()
                sentences.append(
                    f"with {labels[key].lower()} it falls behind by up to "
                    f"{self.difference(gaps[key].max())}, at {self.at(name, worst)}."
                )
        return sentences

    def _wholes(self, values: pd.DataFrame) -> Any:
        """What the noise is a fraction of: for a share saved, what is left."""
        return 1 - values.min(axis=1) if "saved_share" in self.figure else values.abs().max(axis=1)

    def of_two_settings(self, values: pd.Series) -> list[str]:
        (across, up), best = self.sweep.axes, self.best(values)
        sentences = [
            f"{self.name} is {self.extreme}, {self.value(values[best])}, at {self.point(best)}."
        ]
        grid = values.unstack(up).dropna()
        if min(grid.shape) > 1:
            low, high = grid.columns[[0, -1]]
            effects = [
                f"{'raises' if change >= 0 else 'lowers'} it by {self.difference(change)} at "
                f"{self.at(across, value)}"
                for value, change in (grid[high] - grid[low]).iloc[[0, -1]].items()
            ]
            sentences.append(
                f"going from {self.at(up, low)} to {self.at(up, high)} {', and '.join(effects)}."
            )
        return sentences

    def of_other_rules(self, values: pd.Series, others: pd.DataFrame) -> list[str]:
        if others.empty:
            return []
        row = others.loc[self.best(others[self.figure])]
        if self.sense * (row[self.figure] - values[self.best(values)]) <= 0:
            return ["no other rule shown does better."]
        where = self.point(tuple(row[list(self.sweep.axes)]))
        varies = others.loc[others["rule"] == row["rule"], self.figure].nunique() > 1
        return [
            f"“{RULES[row['rule']].label}” does better, with {self.value(row[self.figure])} "
            f"{f'at {where}' if varies else 'throughout'}."
        ]
