"""The paper's experiments as tables for reading, and as one Markdown page."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ridesharing_core.render import formats
from ridesharing_core.render.charts.paper import rule_label
from ridesharing_core.studies.paper.published import CITATION, Experiment

# These columns are in the findings or the chart, and in the CSV, but not in the table.
_NOT_SHOWN = [
    "trips_in_file",
    "trips_used",
    "straight_line_miles",
    "published_miles",
    "high",
    "car_cost_over_solo",
    "groups_priced",
]
_HEADINGS = {
    "alpha": "α",
    "low": "95% interval",
    "inverse_proportional_s": "Paper's rule (s)",
    "shapley_total_s": "Shapley (s)",
    "published_inverse_proportional_s": "Paper's rule, published (s)",
    "published_shapley_total_s": "Shapley, published (s)",
}
_DECIMALS = {"three_riders": 0, "table6": 1}


def readable(experiment: Experiment) -> pd.DataFrame:
    """Return the table as text, under plain headings."""
    table = experiment.table
    decimals = _DECIMALS.get(experiment.key, 2)
    if "outcome" in table:
        table = table["outcome"].value_counts().rename("cars").reset_index()
    shown = {
        name: [_cell(name, value, decimals) for value in table[name].tolist()]
        for name in table.columns
        if name not in _NOT_SHOWN
    }
    if "low" in table:
        shown["low"] = [
            formats.MISSING if math.isnan(low) else f"{low:.2f} to {high:.2f}"
            for low, high in zip(table["low"], table["high"], strict=True)
        ]
    headings = _HEADINGS
    if experiment.key == "table6":
        headings = headings | {"published": "Published saving (%)", "measured": "Saving (%)"}
    text = pd.DataFrame(shown).rename(
        columns=lambda name: headings.get(name, name.replace("_", " ").capitalize())
    )
    return _riders_across(text) if "Rider" in text else text


def _riders_across(table: pd.DataFrame) -> pd.DataFrame:
    """Pivot to one row for each rule, as the paper prints Tables 2 and 3."""
    keys = [name for name in ("Trips", "Rule") if name in table]
    parts = [
        rows.drop(columns="Rider").set_index(keys).add_suffix(f", {rider}")
        for rider, rows in table.groupby("Rider")
    ]
    return pd.concat(parts, axis=1).reset_index()


def _cell(column: str, value: Any, decimals: int) -> str:
    """Write one value in the style of its column."""
    if isinstance(value, str):
        return rule_label(value) if column == "rule" else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    # A rate just short of 100% must not be rounded up to it.
    if column == "measured" and 99 < value < 100:
        return formats.percent(value / 100, decimals).removesuffix("%")
    if column == "alpha":
        return f"{value:g}"
    # Seconds get at least two significant figures.
    if column.endswith("_s") and value > 0:
        return formats.number(value, max(0, 1 - math.floor(math.log10(value))))
    if isinstance(value, int):
        decimals = 0
    return formats.number(value, decimals, signed=column == "difference")


def markdown_page(experiments: Sequence[Experiment], pictures: Sequence[str], missing: str) -> str:
    """Return a Markdown page of all the experiments.

    `pictures` are the keys of those that have an SVG beside the page, and `missing` says what could
    not be run.
    """
    lines = ["# The paper, rerun", "", f"Published figures are from {CITATION} (CC BY).", ""]
    if missing:
        lines += [_escaped(missing), ""]
    for experiment in experiments:
        table = readable(experiment)
        lines += [f"## {experiment.title}", "", _escaped(experiment.method), ""]
        if experiment.key in pictures:
            lines += [f"![]({experiment.key}.svg)", ""]
        cells = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
        lines += [f"| {' | '.join(map(_escaped, row))} |" for row in cells]
        lines += ["", *(f"- {_escaped(finding)}" for finding in experiment.findings), ""]
    return "\n".join(lines)


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&])", r"\\\1", " ".join(text.split()))
