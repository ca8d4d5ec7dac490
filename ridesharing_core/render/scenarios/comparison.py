"""Scenarios compared with the first of them, in words, tables and a chart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.model.speeds import LIMITS, Speeds
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import (
    Scenario,
    differing_parameters,
    regrouped,
    rider_changes,
)
from ridesharing_core.render import formats
from ridesharing_core.render.charts.histogram import gains_histogram
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.formats import count
from ridesharing_core.render.report.document import Table
from ridesharing_core.render.report.findings import KeyFigure, distances_remark, key_figures
from ridesharing_core.render.speed_words import speeds_phrase
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.trips import Trips

GAIN_MEASURE = "A rider's gain, in fare, walking and priced delay"
_MOST_IN_A_LABEL = 2
_RELEASED_LABELS = {"cars": "Cars"}
"""Exported tables say car for a ride."""
_PRICES = {"alpha", "break_even_walk", "price_per_km", "value_of_time"}


def _speeds_told_apart(plans: Sequence[Plan]) -> list[str]:
    """`drive_speed` and `speed_factor` are compared with the other parameters."""
    names: dict[Speeds | None, str] = {None: "One speed"}
    for plan in plans:
        if plan.speeds is None or plan.speeds in names:
            continue
        name = speeds_phrase(plan.speeds, plan.parameters)
        if plan.speeds.source == LIMITS:
            name = "Streets' limits"
        names[plan.speeds] = f"{name} ({len(names)})" if name in names.values() else name
    return [names[plan.speeds] for plan in plans]


def _circumstances(scenarios: Sequence[Scenario]) -> dict[str, list[str]]:
    """What differs between scenarios, other than their parameters."""
    plans = [scenario.plan for scenario in scenarios]
    networks = [plan.network for plan in plans]
    rows = {
        "Distances": [f"Streets: {each.name}" if each else "Straight lines" for each in networks],
        "Stops": [
            f"Listed: {each.name} ({count(len(each))})" if each else "Stops anywhere"
            for each in (plan.listed_stops for plan in plans)
        ],
        "Speeds": _speeds_told_apart(plans),
        "Trips": _told_apart([plan.given for plan in plans]),
        "Fare rule": [RULES[scenario.rule].label for scenario in scenarios],
        "Search": [
            "Improved" if plan.solution.proof.effort == "best" else "Quick" for plan in plans
        ],
    }
    return {label: values for label, values in rows.items() if len(set(values)) > 1}


def _told_apart(all_trips: Sequence[Trips]) -> list[str]:
    """The shortest descriptions that differ wherever the trips do."""
    sets = list(dict.fromkeys(trips.fingerprint for trips in all_trips))
    names = [captions.data_name(trips) for trips in all_trips]
    sized = [f"{name}, {count(len(t), 'rider')}" for name, t in zip(names, all_trips, strict=True)]
    numbered = [
        f"{name} (set {sets.index(t.fingerprint) + 1})"
        for name, t in zip(names, all_trips, strict=True)
    ]
    return next(each for each in (names, sized, numbered) if len(set(each)) >= len(sets))


def labels_of(scenarios: Sequence[Scenario], miles: bool = False) -> list[str]:
    """A different label for each: its name, or else what sets it apart."""
    names, others = differing_parameters(scenarios), _circumstances(scenarios).values()
    labels: list[str] = []
    for place, scenario in enumerate(scenarios):
        marks = [captions.setting(scenario.plan.parameters, name, miles) for name in names]
        marks += [values[place] for values in others]
        apart = ", ".join(marks) if len(marks) <= _MOST_IN_A_LABEL else ""
        label = printable(scenario.name or apart or f"Scenario {place + 1}", 70)
        while label in labels:
            label += f" ({place + 1})"
        labels.append(label)
    return labels


class Comparison:
    """Scenarios against the first of them, the baseline. `labels` has one name for each.

    A method's `other` is the index of a scenario, from 1. Money is in the baseline's currency.
    """

    def __init__(self, scenarios: Sequence[Scenario], labels: Sequence[str], miles: bool) -> None:
        self.scenarios, self.labels, self.miles = scenarios, labels, miles
        self.plans = [scenario.plan for scenario in scenarios]
        self.currency = self.plans[0].parameters.currency
        self.others = range(1, len(scenarios))
        self.noise: tuple[Scenario, Scenario] | None = None
        """The baseline's quick plan and that of its `perturbed` parameters, once they are made."""
        self._changes: dict[int, pd.DataFrame] = {}

    @cached_property
    def figures(self) -> list[dict[str, KeyFigure]]:
        """Each scenario's. A figure is written in one unit in all of them."""
        own = [key_figures(each.plan, each.rule, self.miles, self.plans) for each in self.scenarios]
        for key, first in own[0].items():
            least = min(figures[key].value for figures in own)
            if write := _in_one_unit(first.unit, least, self.miles):
                for figures in own:
                    figures[key] = replace(figures[key], write=write)
        return own

    def differences(self) -> Table:
        """A row for each setting or input that is not the same in all scenarios."""
        rows = [
            [captions.parameter_label(name)]
            + [captions.parameter_value(plan.parameters, name, self.miles) for plan in self.plans]
            for name in differing_parameters(self.scenarios)
        ]
        rows += [[label, *values] for label, values in _circumstances(self.scenarios).items()]
        return Table(["Setting", *self.labels], rows)

    def key_figures(self) -> Table:
        """With two scenarios the change has a column of its own; with more it is in brackets."""
        rows, two = [], len(self.scenarios) == 2
        for key, base in self.figures[0].items():
            figures = [each[key] for each in self.figures]
            values = [figure.write(figure.value) for figure in figures]
            changes = [_change(base, figure) for figure in figures[1:]]
            if two:
                difference, share = changes[0]
                values.append(f"{difference} ({share})" if share else difference)
            else:
                values[1:] = [
                    f"{value} ({share or difference})"
                    for value, (difference, share) in zip(values[1:], changes, strict=True)
                ]
            rows.append([base.label, *values])
        return Table(["Figure", *self.labels, *["Change"] * two], rows)

    def numbers(self) -> pd.DataFrame:
        """The key figures unrounded: a row for each figure of each scenario."""
        rows = [
            (
                label,
                _RELEASED_LABELS.get(key, figure.label),
                figure.unit,
                figure.value,
                _difference(self.figures[0][key], figure),
            )
            for label, figures in zip(self.labels, self.figures, strict=True)
            for key, figure in figures.items()
        ]
        return pd.DataFrame(rows, columns=["scenario", "figure", "unit", "value", "change"])

    def changes(self, other: int) -> pd.DataFrame:
        """`rider_changes` from the baseline; empty where the amounts are in other currencies."""
        if other not in self._changes:
            changes = rider_changes(self.scenarios[0], self.scenarios[other])
            comparable = self.plans[other].parameters.currency == self.currency
            self._changes[other] = changes if comparable else changes.iloc[:0]
        return self._changes[other]

    def gains(self, other: int) -> Floats:
        """The gain in money of each rider for whom anything changes. A loss is negative."""
        gains = self.changes(other)["gain"].to_numpy(float)
        changed: Floats = gains[gains != 0]
        return changed

    def finding(self, other: int) -> str:
        """How rides, driving, cost, walk and delay change from the baseline, in sentences."""
        before, after = self.figures[0], self.figures[other]

        def moves(key: str, plural: bool = False) -> str:
            old, new = before[key].write(before[key].value), after[key].write(after[key].value)
            verb = "stay" if old == new else "go"
            verb += "" if plural else "s" if old == new else "es"
            share = _change(before[key], after[key])[1]
            return (
                f"{verb} at {old}"
                if old == new
                else f"{verb} from {old} to {new}" + f" ({share})" * bool(share)
            )

        first, second = (len(self.plans[place].trips) for place in (0, other))
        caution = ""
        if first != second:
            caution = (
                f" These totals are not like for like: they cover {count(first)} and "
                f"{count(second, 'rider')}.{self._like_for_like(other)}"
            )
        if len({self.plans[place].parameters.value_of_time for place in (0, other)}) > 1:
            caution += " The two costs put different prices on delay."
        return (
            f"From “{self.labels[0]}” to “{self.labels[other]}”, rides {moves('cars', True)}, the "
            f"distance driven {moves('driven')}, and the total cost {moves('cost')}. The sharers' "
            f"median walk {moves('walk')}, and their median delay {moves('delay')}.{caution}"
        )

    def _like_for_like(self, other: int) -> str:
        """What the riders who are in both save on going alone, in each."""
        if (changes := self.changes(other)).empty:
            return ""
        shares = []
        for place, side in ((0, "before"), (other, "after")):
            plan = self.plans[place]
            in_both = plan.trips.table["row"].isin(changes["row"]).to_numpy()
            alone = plan.money(plan.solution.solo_cost[in_both].sum())
            shares.append(formats.change(changes[f"cost_{side}"].sum(), alone, 1))
        return (
            f" For the {count(len(changes))} in both, the cost against going alone is {shares[0]} "
            f"and {shares[1]}."
        )

    def is_regrouped(self, other: int) -> bool:
        """Whether any rider who is in both has other ride-mates."""
        base = self.plans[0]
        in_both = base.trips.table["row"].isin(self.changes(other)["row"]).to_numpy()
        return bool(regrouped(base, self.plans[other])[in_both].any())

    def noise_remark(self, other: int) -> str:
        """How much of the gaining and losing any other near-cheapest plan would bring."""
        if not len(gains := self.gains(other)):
            return ""
        if not self.is_regrouped(other):
            return "Everyone keeps their ride-mates, so none of this is noise from matching."
        opening = "Some of this is noise: many plans cost almost the same."
        if self.noise is None:
            return f"{opening} A tiny change of a setting gives many riders other ride-mates."
        before, after = self.noise
        moved = regrouped(before.plan, after.plan)
        name = differing_parameters(self.noise)[0]
        change = " to ".join(
            captions.parameter_value(each.plan.parameters, name, self.miles) for each in self.noise
        )
        trial = f"Changing only {SPECS[name].symbol or SPECS[name].label.lower()}, from {change},"
        if not moved.any():
            return f"{trial} moves nobody to another ride, so little of this is noise."
        chance = rider_changes(before, after)["gain"].to_numpy(float)[moved]
        cost = formats.change(after.plan.solution.total_cost, before.plan.solution.total_cost, 2)
        share = abs(chance).sum() / abs(gains).sum()
        size = f"{formats.percent(share)} of" if share < 1 else "as much as"
        return (
            f"{opening} {trial} changes the total cost by {cost}, yet "
            f"gives {count(int(moved.sum()), 'rider')} other ride-mates: "
            f"{count(int((chance > 0).sum()))} gain and {count(int((chance < 0).sum()))} lose. In "
            f"money, that is {size} the gains and losses here."
        )

    def distance_remarks(self, places: Sequence[int] = ()) -> list[str]:
        """How distances were measured: once if alike, else for each scenario by name."""
        places = places or range(len(self.plans))
        remarks = {self.labels[place]: distances_remark(self.plans[place]) for place in places}
        if len(distinct := set(remarks.values())) == 1:
            return list(distinct)
        return [f"“{label}”: {remark}" for label, remark in remarks.items()]

    def who_gains(self, other: int) -> str:
        """How many riders gain and lose, and by how much, in sentences."""
        changes, gains = self.changes(other), self.gains(other)
        if self.plans[other].parameters.currency != self.currency:
            return "These two use different currencies, so riders' costs cannot be compared."
        if changes.empty:
            return "These two have no trips in common, so riders cannot be compared."

        def side(amounts: Floats, verb: str) -> str:
            if not len(amounts):
                return f"nobody {verb}s"
            each = formats.money(float(amounts.mean()), self.currency)
            verb += "s" * (len(amounts) == 1)
            return f"{count(len(amounts), 'rider')} {verb} {each} on average"

        pair = [self.scenarios[0], self.scenarios[other]]
        unchanged = len(changes) - len(gains)
        sentences = [
            f"From “{self.labels[0]}” to “{self.labels[other]}”, "
            f"{side(gains[gains > 0], 'gain')}, and {side(-gains[gains < 0], 'lose')}.",
            *[f"Nothing changes for {count(unchanged, 'rider')}."] * bool(unchanged),
        ]
        if any(len(each.plan.trips) > len(changes) for each in pair):
            sentences.append(f"Only riders who are in both are compared: {count(len(changes))}.")
        if _PRICES & set(differing_parameters(pair)):
            sentences.append(
                "Part of the change is that the same walk, delay or ride is priced otherwise."
            )
        elif not self.plans[0].parameters.value_of_time:
            sentences.append("Delay is not priced, so arriving sooner counts as no gain.")
        sentences += dict.fromkeys(captions.rule_caution(each.plan, each.rule) for each in pair)
        return " ".join(filter(None, sentences))

    def most_affected(self, other: int, each_way: int = 5) -> Table:
        """Those who lose most, then those who gain most."""
        changes = self.changes(other)
        losing = changes[changes["gain"] < 0].nsmallest(each_way, "gain")
        gaining = changes[changes["gain"] > 0].nlargest(each_way, "gain")
        distance = partial(formats.distance, miles=self.miles, beside=0)
        money = partial(formats.money, currency=self.currency)
        rows = [
            [
                printable(row.rider_id, 40),
                str(row.row),
                " → ".join(map(distance, [row.walk_m_before, row.walk_m_after])),
                f"{formats.number(row.delay_min_before, 1)} → "
                + formats.duration(row.delay_min_after),
                " → ".join(map(money, [row.cost_before, row.cost_after])),
                money(row.gain, signed=True),
            ]
            for row in pd.concat([losing, gaining[::-1]]).itertuples()
        ]
        return Table(["Most affected", "Row", "Walk", "Delay", "Cost", "Gain"], rows)


def _in_one_unit(unit: str, least: float, miles: bool) -> Callable[..., str] | None:
    """A way to write a row whose values, or their difference, might each choose another unit."""
    if unit == "kg":
        return partial(formats.mass, beside=least)
    if unit == "m":
        return partial(formats.distance, miles=miles, beside=0)
    if unit == "km":
        return lambda km, signed=False: formats.distance(1000 * km, miles, signed, 1000 * least)
    return None


def _difference(base: KeyFigure, figure: KeyFigure) -> float:
    return figure.value - base.value if figure.unit == base.unit else math.nan


def _change(base: KeyFigure, figure: KeyFigure) -> tuple[str, str]:
    """The difference, and that as a share of the baseline where it means anything."""
    difference = _difference(base, figure)
    if math.isnan(difference):
        return formats.MISSING, ""
    if math.isclose(figure.value, base.value, abs_tol=1e-9):
        return "same", ""
    has_share = base.value and base.unit != "%"
    share = formats.change(figure.value, base.value, 1) if has_share else ""
    return figure.write(difference, signed=True), share


def comparison_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """`figures`, `differences`, `riders` (against the baseline) and `scenarios`."""
    labels, differences = comparison.labels, comparison.differences()
    riders = [
        comparison.changes(other).assign(scenario=labels[other]) for other in comparison.others
    ]
    changes = pd.concat(riders, ignore_index=True)
    return {
        "figures": comparison.numbers(),
        "differences": pd.DataFrame(
            differences.rows, columns=list(differences.header), dtype="str"
        ),
        "riders": changes[["scenario", *changes.columns[:-1]]],
        "scenarios": pd.DataFrame(
            {
                "scenario": labels,
                "rule": [scenario.rule for scenario in comparison.scenarios],
                "description": [caption(plan) for plan in comparison.plans],
            }
        ),
    }


def gains_chart(gains: Floats, currency: str) -> Chart:
    """A histogram of `Comparison.gains`, which are in `currency`."""
    return gains_histogram(gains, currency, GAIN_MEASURE)
