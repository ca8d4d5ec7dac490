"""What the paper prints and the settings that it states, and an experiment's result beside them.

Cipolina-Kun, Yazdanpanah, Stein and Gerding, "A Proportional Pricing Mechanism for Ridesharing
Services With Meeting Points", licensed CC BY. Shares and rates are in percent.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.arrays import Floats

CITATION = (
    "Cipolina-Kun, Yazdanpanah, Stein and Gerding, “A Proportional Pricing Mechanism for "
    "Ridesharing Services With Meeting Points”"
)

PAPER_RULES = [key for key, rule in RULES.items() if rule.in_paper]

SETTINGS = Parameters(
    alpha=1.0085, gamma=0.05, epsilon=800, seats=4, price_per_km=1000, window=None
)
ALPHAS = {"weak": 1.008, "medium": 1.21, "strong": 1.45}

WALKING = "walking cost"

# Riders A, B and C.
TABLE_2 = {
    WALKING: (50, 50, 0),
    "inverse_proportional": (50, 50, 100),
    "even": (50, 50, 100),
    "shapley_total": (52.07, 47.93, 100),
    "shapley_car": (52.07, 47.93, 100),
    "shapley_weighted": (51.31, 48.69, 100),
}
TABLE_3 = {
    WALKING: (39.09, 48.47, 12.44),
    "inverse_proportional": (20.87, 17.15, 61.98),
    "even": (33, 33, 33),
    "shapley_total": (31.63, 33.89, 34.48),
    "shapley_car": (31.82, 34.36, 33.82),
    "shapley_weighted": (32.06, 34.72, 33.23),
}

# Rational riders out of three, at each α, as the text of section 6.1 has them. None: not stated.
THREE_RIDERS = {
    "inverse_proportional": (3, 3, None),
    "even": (None, None, None),
    "shapley_total": (3, 2, 2),
    "shapley_car": (3, 2, 2),
    "shapley_weighted": (3, 2, 2),
}

# Weak, medium and strong α.
TABLE_4 = {
    "inverse_proportional": (99.59, 99.09, 98.2),
    "even": (99.53, 98.36, 96.31),
    "shapley_total": (100, 99.87, 99.84),
    "shapley_car": (99.87, 98.94, 97.67),
    "shapley_weighted": (99.72, 98.16, 96.12),
}

# Entire NYC, Manhattan only, airport trips.
TABLE_5_MILES = (4, 7, 12)
TABLE_5 = {
    "inverse_proportional": (99.07, 100, 100),
    "even": (99.0, 100, 100),
    "shapley_total": (99.89, 100, 100),
    "shapley_car": (99.71, 100, 100),
    "shapley_weighted": (99.32, 100, 100),
}

# By riders: seconds for inverse_proportional, seconds for shapley_total, time saved.
TABLE_6 = {3: (0.0010, 0.0014, 20), 10: (0.00081, 0.0028, 71), 20: (0.0014, 0.026, 94)}

PROPERTIES = ("efficiency", "individual rationality", "equitability", "time complexity")
TABLE_7 = {
    "inverse_proportional": ("Yes", "Conditional", "Yes", "Linear"),
    "even": ("Yes", "No", "Yes", "Linear"),
    "shapley_total": ("Yes", "Conditional", "No", "Exponential"),
    "shapley_car": ("Yes", "Conditional", "No", "Exponential"),
    "shapley_weighted": ("Yes", "Conditional", "No", "Exponential"),
}


@dataclass(frozen=True, eq=False)
class Experiment:
    """The result of one of the paper's experiments, as a table and a few sentences."""

    key: str
    """The stem of its files."""
    title: str
    method: str
    """What was computed, on which trips."""
    table: pd.DataFrame
    findings: tuple[str, ...]
    """How the result differs from the paper's and, where it is known, why."""


def compared(published: float | None, measured: float) -> dict[str, float]:
    """Return the three columns that most tables share. NaN stands for a figure not published."""
    given = np.nan if published is None else float(published)
    return {"published": given, "measured": measured, "difference": measured - given}


def mean_with_interval(published: float, runs: Floats) -> dict[str, float]:
    """Return `compared` for the mean of several rates in percent, with Student's 95% interval."""
    from scipy.special import stdtrit

    mean = float(np.mean(runs))
    reach = np.nan
    if len(runs) > 1:
        reach = stdtrit(len(runs) - 1, 0.975) * np.std(runs, ddof=1) / np.sqrt(len(runs))
    low, high = np.clip([mean - reach, mean + reach], 0, 100).tolist()
    return {**compared(published, mean), "low": low, "high": high}


def furthest(table: pd.DataFrame) -> Any:
    """Return the row that is furthest from its published figure."""
    return table.loc[table["difference"].abs().idxmax()]
