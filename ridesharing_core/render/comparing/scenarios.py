"""Saved scenarios: what sets them apart, who gains from one to another, and their exports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.speeds import LIMITS, Speeds
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.plan.scenarios import (
    Scenario,
    differing_parameters,
    regrouped,
    rider_changes,
)
from ridesharing_core.render import formats
from ridesharing_core.render.charts.histogram import gains_histogram
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.comparing.values import option_words
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.formats import count
from ridesharing_core.render.report.document import Table
from ridesharing_core.render.speed_words import speeds_phrase
from ridesharing_core.studies.comparing import Compared
from ridesharing_core.studies.runs import is_improved
from ridesharing_core.studies.variables import MODE, VARIABLES, value_in
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.vehicle_table import VehicleTable

GAIN_MEASURE = "A rider's gain, in fare, walking and priced delay"
_MAX_IN_A_LABEL = 2
_PRICES = {"alpha", "break_even_walk", "price_per_km", "value_of_time"}

_RELEASED_ROWS = {
    "riders": "Riders",
    "cars": "Cars",
    "vehicle_km": "Distance driven",
    "co2_kg": "CO₂",
    "total_cost": "Total cost, with {burden}",
    "sharing_share": "Riders who share",
    "walk_median_m": "Sharers' walk, median",
    "walk_p95_m": "Sharers' walk, 95th percentile",
    "walk_max_m": "Sharers' walk, longest",
    "delay_median_min": "Sharers' delay, median",
    "delay_p95_min": "Sharers' delay, 95th percentile",
    "delay_max_min": "Sharers' delay, longest",
    "worse_off": "Riders worse off than alone",
}
"""What the exported table of figures has always called these. Scripts look its rows up by name."""
_FILE_UNITS = {"share": "%", "km": "km", "metres": "m", "minutes": "min", "kg": "kg", "hours": "h"}


def _speeds_told_apart(results: Sequence[Result]) -> list[str]:
    """Return a name for each result's speeds, which differs wherever they do.

    `drive_speed` and `speed_factor` are compared with the other parameters.
    """
    names: dict[Speeds | None, str] = {None: "One speed"}
    for result in results:
        if result.speeds is None or result.speeds in names:
            continue
        name = speeds_phrase(result.speeds, result.parameters)
        if result.speeds.source == LIMITS:
            name = "Streets' limits"
        if name in names.values():
            name = f"{name} ({len(names)})"
        names[result.speeds] = name
    return [names[result.speeds] for result in results]


def _vehicle_tables_told_apart(results: Sequence[Result]) -> list[str]:
    """Return a name for each result's table of vehicles, numbering the different ones."""
    tables = [each.inputs.vehicles if each.on_demand else None for each in results]
    names: dict[VehicleTable | None, str] = {None: "No table"}
    for table in tables:
        if table and table not in names:
            names[table] = f"Table {len(names)} ({count(len(table), 'vehicle')})"
    return [names[table] for table in tables]


def _trips_told_apart(all_trips: Sequence[Trips]) -> list[str]:
    """Return the shortest descriptions that differ wherever the trips do."""
    sets = list(dict.fromkeys(trips.fingerprint for trips in all_trips))
    names = [captions.data_name(trips) for trips in all_trips]
    sized = [f"{name}, {count(len(t), 'rider')}" for name, t in zip(names, all_trips, strict=True)]
    numbered = [
        f"{name} (set {sets.index(t.fingerprint) + 1})"
        for name, t in zip(names, all_trips, strict=True)
    ]
    return next(each for each in (names, sized, numbered) if len(set(each)) >= len(sets))


def _circumstances(scenarios: Sequence[Scenario]) -> dict[str, list[str]]:
    """Return what differs between scenarios, other than their parameters."""
    results = [scenario.result for scenario in scenarios]
    rows = {
        "Booking": [VARIABLES[MODE].choices[value_in(each.inputs, MODE)] for each in results],
        "Vehicles and shifts": _vehicle_tables_told_apart(results),
        "Distances": [
            f"Streets: {each.network.name}" if each.network else "Straight lines"
            for each in results
        ],
        "Stops": [
            f"Listed: {stops.name} ({count(len(stops))})" if stops else "Stops anywhere"
            for stops in (each.listed_stops for each in results)
        ],
        "Speeds": _speeds_told_apart(results),
        "Trips": _trips_told_apart([each.given for each in results]),
        "Fare rule": [RULES[scenario.rule].label for scenario in scenarios],
        "Search": ["Improved" if is_improved(each) else "Quick" for each in results],
    }
    return {label: values for label, values in rows.items() if len(set(values)) > 1}


def _setting_label(result: Result, name: str, miles: bool) -> str:
    if name in VARIABLES and not VARIABLES[name].choices:
        return option_words(name, value_in(result.inputs, name), result.inputs, miles)[0]
    return captions.setting(result.parameters, name, miles)


def labels_of(scenarios: Sequence[Scenario], miles: bool = False) -> list[str]:
    """Return a different label for each: its name, or else what sets it apart."""
    names = differing_parameters(scenarios)
    others = _circumstances(scenarios).values()
    labels: list[str] = []
    for place, scenario in enumerate(scenarios):
        result = scenario.result
        used = [name for name in names if not result.inputs.why_unused(name)]
        marks = [_setting_label(result, name, miles) for name in used]
        marks += [values[place] for values in others]
        apart = ", ".join(marks) if len(marks) <= _MAX_IN_A_LABEL else ""
        label = printable(scenario.name or apart or f"Scenario {place + 1}", 70)
        while label in labels:
            label += f" ({place + 1})"
        labels.append(label)
    return labels


def _setting_value(result: Result, name: str, miles: bool) -> str:
    inputs = result.inputs
    if inputs.why_unused(name):
        return formats.MISSING
    if name == "fleet_size" and inputs.parameters.fleet_size is None:
        return "as needed"
    if name == "max_walk" and inputs.on_demand and not inputs.parameters.max_walk:
        return "door to door"
    if name == "max_delay":
        inputs = inputs.with_parameters(max_delay=value_in(inputs, name))
    return captions.parameter_value(inputs.parameters, name, miles)


def differences(scenarios: Sequence[Scenario], miles: bool) -> list[list[str]]:
    """Return a row for each setting or input that is not the same in all scenarios."""
    rows = [
        [
            captions.parameter_label(name),
            *(_setting_value(scenario.result, name, miles) for scenario in scenarios),
        ]
        for name in differing_parameters(scenarios)
    ]
    return rows + [[label, *values] for label, values in _circumstances(scenarios).items()]


def _served(scenario: Scenario) -> int:
    return int((scenario.result.tables.riders["status"] == SERVED).sum())


@dataclass(frozen=True, eq=False)
class Pair:
    """One scenario against the baseline, rider by rider. Money is in the baseline's currency."""

    before: Scenario
    after: Scenario
    labels: tuple[str, str]
    miles: bool = False

    @property
    def currency(self) -> str:
        return self.before.result.parameters.currency

    @cached_property
    def changes(self) -> pd.DataFrame:
        """The table of `rider_changes`. It is empty if the currencies differ."""
        changes = rider_changes(self.before, self.after)
        if self.after.result.parameters.currency != self.currency:
            return changes.iloc[:0]
        return changes

    @property
    def gains(self) -> Floats:
        """The gain in money of each rider for whom anything changes. A loss is negative."""
        gains: Floats = self.changes["gain"].to_numpy(float)
        return np.asarray(gains[gains != 0])

    @cached_property
    def is_regrouped(self) -> bool:
        """Whether both are plans, and any rider who is in both has other ride-mates."""
        before = self.before.result
        after = self.after.result
        if not isinstance(before, Plan) or not isinstance(after, Plan):
            return False
        in_both = before.trips.table["row"].isin(self.changes["row"]).to_numpy()
        return bool(regrouped(before, after)[in_both].any())

    def _side(self, amounts: Floats, plural: str, singular: str) -> str:
        """Say how many riders gain or lose these amounts. The verb is given in both its forms."""
        if not len(amounts):
            return f"nobody {singular}"
        each = formats.money(float(amounts.mean()), self.currency)
        if len(amounts) == 1:
            return f"1 rider {singular} {each}"
        return f"{count(len(amounts), 'rider')} {plural} {each} on average"

    def who_gains(self) -> list[str]:
        """Say how many riders gain and lose, and by how much."""
        if self.after.result.parameters.currency != self.currency:
            return ["These two use different currencies, so riders' costs cannot be compared."]
        if self.changes.empty:
            return ["These two serve no trips in common, so riders cannot be compared."]
        pair = [self.before, self.after]
        both = len(self.changes)
        only_before = _served(self.before) - both
        only_after = _served(self.after) - both
        sentences = []
        if only_before or only_after:
            sentences.append(
                f"Both serve {count(both, 'rider')}. Besides those, “{self.labels[0]}” serves "
                f"{count(only_before)} and “{self.labels[1]}” serves {count(only_after)}."
            )
        gains = self.gains
        if not len(gains):
            return [*sentences, "The cost is the same for every rider who is served in both."]
        gain = self._side(gains[gains > 0], "gain", "gains")
        loss = self._side(-gains[gains < 0], "lose", "loses")
        sentences.append(f"From “{self.labels[0]}” to “{self.labels[1]}”, {gain}, and {loss}.")
        unchanged = both - len(gains)
        if unchanged:
            sentences.append(f"Nothing changes for {count(unchanged, 'rider')}.")
        if _PRICES & set(differing_parameters(pair)):
            sentences.append(
                "Part of the change is that the same walk, delay or ride is priced otherwise."
            )
        elif not self.before.result.parameters.value_of_time:
            sentences.append("Delay is not priced, so arriving sooner counts as no gain.")
        if self.is_regrouped:
            sentences.append("Many plans cost almost the same, so who gains is partly chance.")
        plans = [each for each in pair if isinstance(each.result, Plan)]
        sentences += dict.fromkeys(captions.rule_caution(each.plan, each.rule) for each in plans)
        return [sentence for sentence in sentences if sentence]

    def most_affected(self, each_way: int = 4) -> Table:
        """Return a table of the riders who lose most, and then those who gain most."""
        changes = self.changes
        losing = changes[changes["gain"] < 0].nsmallest(each_way, "gain")
        gaining = changes[changes["gain"] > 0].nlargest(each_way, "gain")
        distance = partial(formats.distance, miles=self.miles, beside=0)
        money = partial(formats.money, currency=self.currency)
        rows = [
            [
                printable(row.rider_id, 40),
                f"{distance(row.walk_m_before)} → {distance(row.walk_m_after)}",
                f"{formats.number(row.delay_min_before, 1)} → "
                f"{formats.duration(row.delay_min_after)}",
                f"{money(row.cost_before)} → {money(row.cost_after)}",
                money(row.gain, signed=True),
            ]
            for row in pd.concat([losing, gaining[::-1]]).itertuples()
        ]
        return Table(["Most affected", "Walk", "Delay", "Cost", "Gain"], rows)


def gains_chart(gains: Floats, currency: str) -> Chart:
    """Return a histogram of `Pair.gains`, which are in `currency`."""
    spec, rows = gains_histogram(gains, currency, GAIN_MEASURE)
    return spec | {"description": "How many riders gain or lose each amount."}, rows


def _figure_rows(
    scenarios: Sequence[Scenario], labels: Sequence[str], compared: Compared
) -> pd.DataFrame:
    """Return each scenario's unrounded figures: `_RELEASED_ROWS`, then any others that it has."""
    results = [scenario.result for scenario in scenarios]
    burden = "walking"
    if any(result.parameters.value_of_time for result in results):
        anyone_walks = any(compared.value(at, "walk_mean_m") > 0 for at in range(len(results)))
        burden = "walking and delay" if anyone_walks else "delay"
    names = {key: label.format(burden=burden) for key, label in _RELEASED_ROWS.items()}
    others = {key: metric.label for key, metric in METRICS.items() if key not in names}
    names |= {key: label for key, label in others.items() if label not in names.values()}
    rows = []
    for place, result, label in zip(compared.options, results, labels, strict=True):
        currency = result.parameters.currency
        for key, name in names.items():
            kind = METRICS[key].unit
            scale = 100 if kind == "share" else 1
            value = scale * compared.value(place, key)
            change = value - scale * compared.value(compared.options[0], key)
            if kind == "money" and currency != results[0].parameters.currency:
                change = math.nan
            if key in _RELEASED_ROWS or math.isfinite(value):
                unit = currency if kind == "money" else _FILE_UNITS.get(kind, "")
                rows.append((label, name, unit, value, change))
    return pd.DataFrame(rows, columns=["scenario", "figure", "unit", "value", "change"])


def scenario_tables(
    scenarios: Sequence[Scenario], labels: Sequence[str], compared: Compared, miles: bool
) -> dict[str, pd.DataFrame]:
    """Return the public tables `figures`, `differences`, `riders` and `scenarios`.

    The scenarios and their labels are in the order of `compared.options`. Riders are set against
    the first scenario.
    """
    riders = [
        Pair(scenarios[0], scenario, (labels[0], label)).changes.assign(scenario=label)
        for scenario, label in zip(scenarios[1:], labels[1:], strict=True)
    ]
    changes = pd.concat(riders, ignore_index=True)
    described = {
        "scenario": labels,
        "rule": [scenario.rule for scenario in scenarios],
        "description": [captions.caption(scenario.result) for scenario in scenarios],
    }
    settings = differences(scenarios, miles)
    return {
        "figures": _figure_rows(scenarios, labels, compared),
        "differences": pd.DataFrame(settings, columns=["Setting", *labels], dtype="str"),
        "riders": changes[["scenario", *changes.columns[:-1]]],
        "scenarios": pd.DataFrame(described),
    }
