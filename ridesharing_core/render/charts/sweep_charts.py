"""A sweep's curves, heat map and trade-off, as Vega-Lite over rows of `Sweep.table`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import PICKING, Chart, Spec, data_title, quantity
from ridesharing_core.studies.grid import SETTINGS
from ridesharing_core.studies.key_figures import FIGURES, RULE_FIGURES
from ridesharing_core.studies.sweeps import Sweep, unbeaten

_HEIGHT = 400
_PLAIN = ",.5~r"
_MOST_LABELLED_COLUMNS = 12


def shown_setting(name: str, value: Any, miles: bool) -> Any:
    """A setting's value, or a column of them, in the unit on show."""
    if labels := SETTINGS[name].choices:
        return np.vectorize(labels.get, otypes=[object])(value)
    size = formats.setting_unit(SETTINGS[name].unit, miles)[1]
    return value if size == 1 else np.round(value / size, int(size > 1))


def setting_title(name: str, miles: bool = False) -> str:
    spec = SETTINGS[name]
    unit = formats.setting_unit(spec.unit, miles)[0]
    label = f"{spec.label}, {spec.symbol}" if spec.symbol else spec.label
    return f"{label} ({unit})" if unit else label


def setting_text(name: str, value: Any, miles: bool = False) -> str:
    """`ε 800 m`, or `walk cap none`."""
    spec = SETTINGS[name]
    if spec.choices:
        return spec.choices[value]
    amount, unit = "none", formats.setting_unit(spec.unit, miles)[0]
    if value is not None:
        amount = f"{shown_setting(name, value, miles):,.6g} {unit}".strip().replace(" %", "%")
    return f"{spec.symbol or spec.label.lower()} {amount}"


def _number_format(name: str) -> Spec:
    return {} if SETTINGS[name].choices else {"format": _PLAIN}


@dataclass(frozen=True)
class SweepCharts:
    """The charts of one sweep. `table` is its `Sweep.table`, finished or not.

    Each method takes keys of `FIGURES` and of `RULES`. Its rows keep the table's units; `miles`
    changes only what is shown.
    """

    sweep: Sweep
    table: pd.DataFrame
    miles: bool = False
    theme: str = "light"

    def curves(self, figure: str, rules: Sequence[str]) -> Chart:
        """A line for each rule; in a sweep of two settings, for each value of the second."""
        across, *others = self.sweep.axes
        rows = self._rows([figure], rules)
        colour: Spec = {"value": palette.ACCENT}
        dots = self._dots([figure], 45 if others else 80)
        if others:
            colour = self._ramp(others[0])
        elif figure in RULE_FIGURES:
            scale = {
                "domain": [RULES[rule].label for rule in rules],
                "range": [palette.RULE_COLOURS[rule] for rule in rules],
            }
            legend = {"orient": "right", "title": None}
            colour = {"field": "rule_label", "type": "nominal", "scale": scale, "legend": legend}
            # Where rules agree, each smaller dot leaves a ring of the one beneath.
            sizes = {"domain": list(rules), "range": np.linspace(130, 30, len(rules)).tolist()}
            dots["encoding"]["size"] = {"field": "rule", "scale": sizes, "legend": None}
        values = self._values(across)
        whole = {"tickMinStep": 1} if SETTINGS[across].kind is int else {}
        x = {
            **self._setting(across),
            "scale": {"domain": [min(values), max(values)], "nice": False, "padding": 10},
            "axis": {"format": _PLAIN, **whole},
        }
        y = self._axis(figure, zero=not figure.startswith("rational"))
        line = {"detail": {"field": others[0]}} if others else {}
        return self._chart(figure, rules, [figure]) | {
            "encoding": {"x": x, "y": y, "color": colour},
            "layer": [
                {"mark": {"type": "line", "strokeWidth": 2}, "encoding": line},
                dots,
            ],
        }, rows

    def heat_map(self, figure: str, rule: str) -> Chart:
        """One figure over the two settings of a sweep. `rule` matters for a figure of fares."""
        across, up = self.sweep.axes
        rows, shown = self._rows([figure], [rule]), self._figure(figure)
        colour = {
            **{key: shown[key] for key in ("field", "type")},
            "scale": {"range": palette.RAMP["light"], "interpolate": "lab"},
            "legend": {"orient": "right", "title": None, "format": self._tick_format(figure)},
        }
        layers: list[Spec] = [
            {
                "params": PICKING,
                "mark": {"type": "rect", "cursor": "pointer"},
                "encoding": {"color": colour, "tooltip": self._tooltip([figure])},
            }
        ]
        if len(self.sweep.axes[across]) <= _MOST_LABELLED_COLUMNS and len(rows):
            low, high = rows[figure].min(), rows[figure].max()
            is_dark = f"datum.{figure} > {low + 0.2 * (high - low)}" if high > low else "true"
            ink = {"condition": {"test": is_dark, "value": "white"}, "value": palette.INK["light"]}
            brief = {"share": ".0%" if high - low > 0.1 else ".1%"}.get(
                FIGURES[figure].unit, ".3~s" if high >= 1000 else ".3~r"
            )
            layers.append(
                {
                    "mark": {"type": "text", "fontSize": 11, "cursor": "pointer"},
                    "encoding": {
                        "text": {**shown, "format": brief},
                        "color": ink,
                        "tooltip": self._tooltip([figure]),
                    },
                }
            )
        encoding = {
            "x": self._cells(across, self._values(across)),
            "y": self._cells(up, self._values(up)[::-1]),
        }
        return self._chart(figure, [rule], [figure]) | {"encoding": encoding, "layer": layers}, rows

    def trade_off(self, walk: str) -> Chart:
        """Driving saved against a figure of walking or delay, with a line through the points that
        no other beats."""
        figures = [walk, "vehicle_km_saved"]
        rows = self._rows(figures, self.sweep.rules[:1])
        rows["unbeaten"] = unbeaten(*(rows[figure].to_numpy() for figure in figures))
        dots = self._dots(figures, 90)
        dots["encoding"]["color"] = self._ramp(list(self.sweep.axes)[-1])
        frontier = {
            "transform": [{"filter": "datum.unbeaten"}],
            "mark": {"type": "line", "color": palette.ALONE, "strokeDash": [4, 3]},
        }
        chart = self._chart(walk, [], figures)
        against = "walking" if FIGURES[walk].unit == "metres" else "delay"
        chart["title"]["text"] = f"Driving saved against {against}"
        encoding = {"x": self._axis(walk), "y": self._axis("vehicle_km_saved")}
        return chart | {"encoding": encoding, "layer": [frontier, dots]}, rows

    def _rows(self, figures: list[str], rules: Sequence[str]) -> pd.DataFrame:
        by_rule = figures[0] in RULE_FIGURES
        rows = self.table[self.table["rule"].isin(rules if by_rule else self.sweep.rules[:1])]
        kept = rows[["point", *self.sweep.axes, *["rule"] * by_rule, *figures]]
        if by_rule:
            kept = kept.assign(rule_label=[RULES[rule].label for rule in kept["rule"]])
        shown = {
            f"{name}_shown": shown_setting(name, kept[name], self.miles)
            for name in self.sweep.axes
            if self._field(name) != name
        }
        return kept.assign(**shown).reset_index(drop=True)

    def _values(self, name: str) -> list[Any]:
        return list(shown_setting(name, np.array(self.sweep.axes[name]), self.miles).tolist())

    def _field(self, name: str) -> str:
        """The rows keep metres under the setting's own name, as every export does."""
        is_own = formats.setting_unit(SETTINGS[name].unit, self.miles)[1] == 1
        return name if is_own and not SETTINGS[name].choices else f"{name}_shown"

    def _chart(self, figure: str, rules: Sequence[str], figures: list[str]) -> Spec:
        study, text = self.sweep.study, self._figure(figure)["title"]
        if figure in RULE_FIGURES and len(rules) == 1:
            text += f": {RULES[rules[0]].label}"
        about = ["straight lines" if study.streets is None else "streets"]
        if study.stops is not None:
            about.append(f"stops of {study.stops.name}")
        if "service" not in self.sweep.axes:
            about.append(setting_text("service", self.sweep.base.service).lower())
        return {
            "title": data_title(text, study.trips, *about),
            "height": _HEIGHT,
            "transform": [
                {
                    "calculate": f"isValid(datum.{key}) ? datum.{key} * {factor} : null",
                    "as": f"{key}_shown",
                }
                for key in figures
                for _, factor, _ in [self._unit(key)]
            ],
        }

    def _dots(self, figures: list[str], size: int) -> Spec:
        return {
            "params": PICKING,
            "mark": {"type": "circle", "size": size, "opacity": 1, "cursor": "pointer"},
            "encoding": {"tooltip": self._tooltip(figures)},
        }

    def _tooltip(self, figures: list[str]) -> list[Spec]:
        rule = [{"field": "rule_label", "title": "Fare rule"}] * (figures[0] in RULE_FIGURES)
        settings = [self._setting(name) | _number_format(name) for name in self.sweep.axes]
        return [*settings, *rule, *map(self._figure, figures)]

    def _setting(self, name: str) -> Spec:
        return {
            "field": self._field(name),
            "type": "nominal" if SETTINGS[name].choices else "quantitative",
            "title": setting_title(name, self.miles),
        }

    def _cells(self, name: str, values: list[Any]) -> Spec:
        axis = {"labelAngle": 0, "labelOverlap": True, "labelFlush": False} | _number_format(name)
        scale = {"domain": values, "paddingInner": 0.04}
        return {**self._setting(name), "type": "ordinal", "scale": scale, "axis": axis}

    def _ramp(self, name: str) -> Spec:
        values = self._values(name)
        if SETTINGS[name].choices:
            apart = {"domain": values, "range": palette.SERIES[: len(values)]}
            return self._setting(name) | {"scale": apart, "legend": {"orient": "bottom"}}
        scale = {"domain": [min(values), max(values)], "range": palette.RAMP[self.theme]}
        legend = {"orient": "right", "format": _PLAIN, "titleOrient": "right", "titleLimit": 260}
        return {**self._setting(name), "scale": scale, "legend": legend}

    def _unit(self, figure: str) -> tuple[str, float, str]:
        """The unit shown, how many of it make one of the table's, and the number format."""
        drive, walk = formats.long_unit(self.miles), formats.short_unit(self.miles)
        return {
            "count": ("", 1.0, ",.0f"),
            "share": ("", 1.0, ".1%"),
            "money": (self.sweep.base.currency, 1.0, ",.2f"),
            "km": (f"vehicle-{drive[0]}", 1000 / drive[1], ",.0f"),
            "metres": (walk[0], 1 / walk[1], ",.0f"),
            "minutes": ("min", 1.0, ".1f"),
            "kg": ("kg", 1.0, ",.0f"),
        }[FIGURES[figure].unit]

    def _figure(self, figure: str) -> Spec:
        unit, _, number = self._unit(figure)
        title = FIGURES[figure].label + f" ({unit})" * bool(unit)
        return quantity(f"{figure}_shown", title, format=number)

    def _tick_format(self, figure: str) -> str:
        return ".1~%" if FIGURES[figure].unit == "share" else ",.2~f"

    def _axis(self, figure: str, zero: bool = True) -> Spec:
        shown = {key: value for key, value in self._figure(figure).items() if key != "format"}
        whole = {"tickMinStep": 1} if FIGURES[figure].unit == "count" else {}
        axis = {"format": self._tick_format(figure), **whole}
        return {**shown, "axis": axis, "scale": {"zero": zero}}
