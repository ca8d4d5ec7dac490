"""Table 6: how long one group's fares take as the group grows."""

import statistics
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from ridesharing_core.fares.games import Games
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.problem import ProblemData
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import Rides
from ridesharing_core.model.space import Plane
from ridesharing_core.services.meeting_points import MeetingPoints
from ridesharing_core.studies.paper.published import SETTINGS, TABLE_6, Experiment, compared
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of

SMALLEST = 3
USUAL_LARGEST = 12
LARGEST = 20
_ENOUGH_SECONDS = 0.05


class CountingPlane(Plane):
    """A plane that counts the groups whose meeting points it finds, and reports on the way."""

    def __init__(self, points: Floats) -> None:
        super().__init__(points)
        self.groups_measured = 0
        self.progress: Progress = no_progress

    def meet(self, data: ProblemData, groups: Ints, within_caps: bool) -> Rides:
        size = len(self.by_car)
        self.progress(min(1, self.groups_measured / 2**size), f"Table 6: a group of {size}")
        self.groups_measured += len(groups)
        return super().meet(data, groups, within_caps)


class OneGroup:
    """Riders from one neighbourhood to another, whose fares can be worked out from scratch."""

    def __init__(self, size: int) -> None:
        self.points = np.random.default_rng(size).uniform(0, 500, (size, 4))
        self.points[:, 2:] += (3000, 4000)
        self._plane = CountingPlane(self.points)
        self._service = MeetingPoints(Requests(self.points), self._plane, SETTINGS)
        self._group = np.arange(size)[None]
        # Rules take tables of 2ⁿ columns. Making one is no part of a rule that reads only the last.
        self._table = np.ones((1, 1 << size))

    def fares(self, key: str, progress: Progress = no_progress) -> tuple[Floats, int]:
        """Return the fares, and the number of groups that had to be priced to find them."""
        rule = RULES[key]
        plane = self._plane
        service = self._service
        plane.groups_measured = 0
        plane.progress = progress
        rides = service.measure(self._group)
        if rule.needs_subgroups:
            fares = rule.fares(Games(rides, len(self.points), service), SETTINGS.gamma)
        else:
            self._table[0, -1] = rides.drive[0]
            fares = rule.apply(service.burdens(rides), self._table, self._table, SETTINGS.gamma)
        return fares[0], plane.groups_measured


def check_largest(largest: int) -> None:
    if not SMALLEST <= largest <= LARGEST:
        raise RidesharingError(
            f"The largest group must have {SMALLEST} to {LARGEST} riders, not {largest}."
        )


def table_6(largest: int = USUAL_LARGEST, progress: Progress = no_progress) -> Experiment:
    """Time the paper's rule and the Shapley value for groups of 3 to `largest` riders."""
    check_largest(largest)
    for key in ("inverse_proportional", "shapley_total"):
        OneGroup(SMALLEST).fares(key)  # Compiling is not what is timed.
    rows = []
    for size in range(SMALLEST, largest + 1):
        # Each size takes about as long as all smaller ones together.
        step = part_of(progress, 2.0 ** (size - largest - 1), 2.0 ** (size - largest))
        rows.append(_row(size, step))
    first = rows[0]
    last = rows[-1]
    findings = [
        f"From {SMALLEST} to {largest} riders the paper's rule goes from "
        f"{_duration(first['inverse_proportional_s'])} to "
        f"{_duration(last['inverse_proportional_s'])}, and the Shapley value from "
        f"{_duration(first['shapley_total_s'])} to {_duration(last['shapley_total_s'])}, for "
        f"{last['groups_priced']:,} groups. Seconds depend on the machine: compare their growth.",
        "The published Shapley times grow 9-fold from 10 to 20 riders, while the sub-groups grow "
        "1,000-fold, so they can hardly include finding every sub-group's meeting points, as these "
        "do. The published 20% at three riders is 29% by the paper's own rounded times.",
    ]
    if largest < LARGEST:
        findings.append(f"Groups of {largest + 1} to {LARGEST} are timed only on request.")
    return Experiment(
        "table6",
        "Table 6: running time",
        "Seconds from one synthetic group's coordinates to its fares, on this machine, and the "
        "percentage of the Shapley value's time that the paper's rule saves.",
        pd.DataFrame(rows),
        tuple(findings),
    )


def _row(size: int, progress: Progress) -> dict[str, float]:
    """Time both rules on a group of `size` riders, and return its row of the table."""
    group = OneGroup(size)
    linear, _ = _timed(lambda: group.fares("inverse_proportional"))
    shapley, priced = _timed(lambda: group.fares("shapley_total", _on_large(size, progress)))
    published_linear, published_shapley, published_saving = TABLE_6.get(size, (np.nan,) * 3)
    return {
        "riders": size,
        **compared(published_saving, 100 * (1 - linear / shapley)),
        "inverse_proportional_s": linear,
        "shapley_total_s": shapley,
        "published_inverse_proportional_s": published_linear,
        "published_shapley_total_s": published_shapley,
        "groups_priced": priced,
    }


def _on_large(size: int, progress: Progress) -> Progress:
    """Return `progress` only for a large group: redrawing a bar takes longer than a small one."""
    return progress if size > USUAL_LARGEST + 2 else no_progress


def _timed(work: Callable[[], tuple[Floats, int]]) -> tuple[float, int]:
    """Return the median seconds of repeated runs, and the number of groups that one run prices."""
    seconds: list[float] = []
    while sum(seconds) < _ENOUGH_SECONDS:
        start = time.perf_counter()
        _, priced = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), priced


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"
