"""Figure 1 and Example 1: every way to put a handful of riders into cars."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridesharing_core.datasets.samples import placeless_trips
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.ball import ball_radius
from ridesharing_core.model.parameters import TOLERANCE, Parameters
from ridesharing_core.model.rides import as_groups
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.problems import Problem, problem_of
from ridesharing_core.studies.paper.published import SETTINGS, Experiment
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError

MIN_RIDERS = 2
MAX_RIDERS = 6
NAMES = ascii_uppercase[:MAX_RIDERS]
REACH = 100_000
COORDINATES = ["origin_x", "origin_y", "destination_x", "destination_y"]

STAND_INS = np.array([[0, 0, 3000, 4000], [300, 0, 3200, 4100], [100, 250, 2900, 4300]], float)
"""Trips in metres, for where the paper gives none."""

EXAMPLE = np.array(
    [
        [0, 550, 2300, 600],
        [100, 0, 2500, 100],
        [320, 380, 2080, 300],
        [100, 1100, 1800, 1300],
        [350, 1300, 2150, 1150],
        [1100, 0, 1300, 1250],
    ],
    float,
)
"""Made up after Figure 1, which has no coordinates: three neighbours, a pair and a loner."""

Group = tuple[int, ...]
Partition = tuple[Group, ...]


class _Costs(NamedTuple):
    """What a group or a partition costs, in metres of driving, and whether it may form."""

    drive: float
    burden: float
    obstacle: str
    """Why it may not form, or "" if it may."""


def partitions(count: int) -> Iterator[Partition]:
    """Yield every way to split riders 0 to `count` − 1 into groups."""
    if count == 0:
        yield ()
        return
    newcomer = count - 1
    for earlier in partitions(newcomer):
        # The last rider joins each group of the others in turn, or goes alone.
        for place, group in enumerate(earlier):
            yield (*earlier[:place], (*group, newcomer), *earlier[place + 1 :])
        yield (*earlier, (newcomer,))


def _problem(points: Floats, parameters: Parameters) -> Problem:
    trips = placeless_trips(points, "Example riders (synthetic)")
    table = trips.table.assign(rider_id=list(NAMES[: len(trips)]))
    return problem_of(replace(trips, table=table, points=points), parameters)


def seated(points: Floats, groups: Sequence[Sequence[int]], parameters: Parameters) -> Plan:
    """Return the plan in which just these groups share, whether or not it is cheap or allowed."""
    return _problem(points, parameters).plan(as_groups(groups, max(map(len, groups))), Proof())


def spelled(partition: Partition) -> str:
    """Return a partition as text, such as `A + B | C`."""
    return "  |  ".join(" + ".join(NAMES[rider] for rider in group) for group in partition)


class Sandbox:
    """A few riders, and all their partitions: the allowed ones first, cheapest first."""

    def __init__(self, points: Floats, parameters: Parameters) -> None:
        if not MIN_RIDERS <= len(points) <= MAX_RIDERS:
            raise RidesharingError(f"The sandbox takes {MIN_RIDERS} to {MAX_RIDERS} riders.")
        if not (np.abs(points) <= REACH).all():
            raise RidesharingError(
                f"Give every rider four coordinates, each from −{REACH:,} to {REACH:,} metres."
            )
        self.points = np.array(points, dtype=float, order="C")
        self.parameters = replace(
            parameters, guarantee=None, parties=False, service=SETTINGS.service, fleet_size=None
        )
        every = list(partitions(len(points)))
        self._groups = self._judge(sorted({group for partition in every for group in partition}))
        self.partitions = self._ranked(every)

    def _judge(self, groups: list[Group]) -> dict[Group, _Costs]:
        """Return the costs of each group."""
        service = _problem(self.points, self.parameters).service
        rides = service.measure(as_groups(groups, len(self.points)))
        timetable = service.timetable(rides)
        burdens = service.burdens(rides)
        judged: dict[Group, _Costs] = {}
        for k, group in enumerate(groups):
            if len(group) == 1 and service.walks_alone[group[0]]:
                judged[group] = _Costs(0.0, service.solo[group[0]], "")
                continue
            walk = rides.legs[k].sum(axis=1).max()
            delay = timetable.delay[k].max()
            needed = self._room_needed(group)
            if not needed and not timetable.within_caps[k]:
                needed = self._cap_needed(walk, delay)
            obstacle = f"{spelled((group,))} need {needed}" if needed else ""
            judged[group] = _Costs(rides.drive[k], burdens[k].sum(), obstacle)
        return judged

    def _room_needed(self, group: Group) -> str:
        """Return the seats or the matching radius that a group needs and lacks, or ""."""
        if len(group) > self.parameters.seats:
            return f"{len(group)} seats"
        radius = ball_radius(self.points[list(group)])
        if radius > self.parameters.epsilon + TOLERANCE:
            return f"ε of {np.ceil(radius):,.0f} m"
        return ""

    def _cap_needed(self, walk: float, delay: float) -> str:
        """Return the cap that a group needs, given its longest walk and its longest delay."""
        if self.parameters.max_walk is not None and walk > self.parameters.max_walk:
            return f"a walk cap of {np.ceil(walk):,.0f} m"
        return f"a delay cap of {np.ceil(delay):,.0f} min"

    def _sums(self, partition: Partition) -> _Costs:
        drives, walks, obstacles = zip(*(self._groups[group] for group in partition), strict=True)
        reasons = [obstacle for obstacle in obstacles if obstacle]
        return _Costs(sum(drives), sum(walks), "; ".join(reasons))

    def _ranked(self, every: list[Partition]) -> list[Partition]:
        """Return the partitions with the allowed ones first, and the cheapest first among those."""
        sums = {partition: self._sums(partition) for partition in every}
        least = min(drive + walk for drive, walk, obstacle in sums.values() if not obstacle)

        def rank(partition: Partition) -> tuple[bool, float, int]:
            drive, walk, obstacle = sums[partition]
            # A lone rider with a burden walks the whole way, and takes no car.
            cars = sum(len(group) > 1 or self._groups[group].burden == 0 for group in partition)
            # Costs within the tolerance of the least tie, and the fewest cars win.
            return bool(obstacle), max(drive + walk, least + TOLERANCE), cars

        return sorted(every, key=rank)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each of `partitions`, in money."""
        drives, walks, obstacles = zip(*map(self._sums, self.partitions), strict=True)
        fares, walking = np.array([drives, walks]) * self.parameters.price_per_metre
        return pd.DataFrame(
            {
                "partition": [spelled(partition) for partition in self.partitions],
                "fares": fares,
                "walking_cost": walking,
                "total_cost": fares + walking,
                "not_allowed": obstacles,
            }
        )

    def plan(self, rank: int = 0) -> Plan:
        """Return the plan of one of `partitions`: by default the cheapest that is allowed."""
        return seated(self.points, self.partitions[rank], self.parameters)


def example_1(parameters: Parameters) -> tuple[Sandbox, Experiment]:
    """Rank every way to seat the first three riders of `EXAMPLE`."""
    sandbox = Sandbox(EXAMPLE[:3], parameters)
    return sandbox, Experiment(
        "example1",
        "Figure 1 and Example 1: every way to seat three riders",
        "The five partitions of three synthetic riders, cheapest first, in metres of driving.",
        sandbox.table,
        (
            f"The cheapest is {sandbox.table['partition'][0]}. The paper's example seats "
            "all three together, but gives no trips, and its costs (50 to 70) only illustrate.",
        ),
    )
