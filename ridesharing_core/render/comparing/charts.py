"""A sweep's charts: a figure against the setting, and one figure against another."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import LEGEND, PICKING, Chart, Spec, data_title, quantity
from ridesharing_core.render.comparing.options import OptionWords
from ridesharing_core.render.comparing.sweep_words import varied_settings
from ridesharing_core.render.comparing.values import option_words, shown, title_with_unit
from ridesharing_core.render.metric_words import Units
from ridesharing_core.studies.sweeps import Sweep
from ridesharing_core.studies.variables import DEMAND, VARIABLES

_HEIGHT = 360


@dataclass(frozen=True, eq=False)
class SweepCharts:
    """The charts of one sweep. Their rows hold the finished points, in the units shown."""

    sweep: Sweep
    words: OptionWords

    @property
    def _units(self) -> Units:
        return self.words.units(0)

    @property
    def across(self) -> str | None:
        """The numeric setting on the horizontal axis, or None if every setting is a choice."""
        for name in varied_settings(self.sweep):
            if not VARIABLES[name].choices:
                return name
        return None

    @property
    def _apart(self) -> list[str]:
        """The settings that have a line for each value."""
        return [name for name in varied_settings(self.sweep) if name != self.across]

    def _rows(self, keys: list[str], rules: tuple[str, ...]) -> pd.DataFrame:
        """Return a row for each finished point and rule, with the figures of these `keys`."""
        across = self.across
        miles = self.words.miles
        rows = []
        for place, point in enumerate(self.sweep.points):
            setting = math.nan
            if across is not None:
                # The value "no limit" cannot be put on an axis.
                if point.values[across] is None:
                    continue
                setting = shown(across, point.values[across], miles)
            for rule in rules:
                line = [
                    option_words(name, point.values[name], point.inputs, miles)[0]
                    for name in self._apart
                ]
                if len(rules) > 1:
                    line.append(RULES[rule].label)
                row: dict[str, Any] = {"point": place, "line": ", ".join(line), "setting": setting}
                for key in keys:
                    value = self.words.compared.value(place, key, rule)
                    row[key] = value / self._units.scale(key)[1]
                if all(math.isfinite(row[key]) for key in keys):
                    rows.append(row)
        return pd.DataFrame(rows, columns=["point", "line", "setting", *keys])

    def _setting(self) -> Spec:
        assert self.across is not None
        title = title_with_unit(self.across, self.words.miles, self._units.currency)
        return quantity("setting", title)

    def _figure(self, key: str) -> Spec:
        return quantity(key, self._units.axis_title(key))

    def _axis(self, key: str) -> Spec:
        axis: Spec = {"format": ",.4~r", "tickCount": 6}
        if METRICS[key].unit == "count":
            axis["tickMinStep"] = 1
        return self._figure(key) | {"axis": axis, "scale": {"zero": False, "padding": 14}}

    def _chart(self, title: str, x: Spec, keys: list[str], rows: pd.DataFrame) -> Chart:
        """Return clickable points of the first of `keys` against `x`, joined if ordered."""
        lines = list(dict.fromkeys(rows["line"]))
        colour: Spec = {"value": palette.ACCENT}
        tooltip = [self._figure(key) | {"format": ",.4~r"} for key in keys]
        if self.across is not None:
            tooltip.insert(0, self._setting())
        if any(lines):
            scale: Spec = {"domain": lines, "range": palette.SERIES}
            if len(lines) > len(palette.SERIES):
                scale = {"domain": lines, "scheme": "viridis"}
            legend = LEGEND | {"columns": 2 if max(map(len, lines)) > 18 else 3, "labelLimit": 260}
            colour = {"field": "line", "type": "nominal", "scale": scale, "legend": legend}
            tooltip.insert(0, {"field": "line", "title": "Option"})
        dots = {
            "params": PICKING,
            "mark": {
                "type": "circle",
                "size": 90,
                "opacity": 1,
                "cursor": "pointer",
            },
            "encoding": {"tooltip": tooltip},
        }
        line = {
            "mark": {"type": "line", "strokeWidth": 2},
            "encoding": {"order": {"field": "setting"}},
        }
        remarks = []
        if max(self.sweep.axes.get(DEMAND, [1])) > 1:
            remarks.append("synthetic above 100% of demand")
        return {
            "title": data_title(title, self.sweep.base.riders, *remarks),
            "description": " ".join([f"{title}.", *self.words.answer()[:2]]),
            "height": _HEIGHT,
            "encoding": {"x": x, "y": self._axis(keys[0]), "color": colour},
            "layer": [dots] if self.across is None else [line, dots],
        }, rows

    def curves(self, key: str) -> Chart:
        """Chart a figure against the setting, with a line for each other value and fare rule."""
        assert self.across is not None
        rules = self.words.cases[0].rules
        rows = self._rows([key], rules if METRICS[key].depends_on_rule else rules[:1])
        axis: Spec = {"format": ",.5~r", "tickCount": 6}
        if VARIABLES[self.across].kind is int:
            axis["tickMinStep"] = 1
        x = self._setting() | {"axis": axis, "scale": {"zero": False, "nice": False, "padding": 14}}
        return self._chart(METRICS[key].label, x, [key], rows)

    def trade_off(self, key: str, against: str) -> Chart:
        """Chart one figure against another."""
        rows = self._rows([key, against], self.words.cases[0].rules[:1])
        other = METRICS[against].label
        # An acronym such as CO₂ keeps its capitals.
        if not other[:2].isupper():
            other = other[0].lower() + other[1:]
        x = self._axis(against)
        return self._chart(f"{METRICS[key].label} against {other}", x, [key, against], rows)
