"""Blocking groups: riders from anywhere in the city who would gain by forming their own ride.

A group blocks a plan if its riders now pay more than their own ride would cost. Finding one is the
pricing problem of column generation, with what each rider pays as their price.
"""

from dataclasses import dataclass

import numpy as np

from ridesharing_core.matching.bounds.exact_pricing import find_columns
from ridesharing_core.matching.column_pool import sums_over
from ridesharing_core.matching.effort import settings_for
from ridesharing_core.matching.heuristic_pricing import grow_from
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.threads import in_parallel, spans

# The work that `find_columns` may spend on one rider: if asked about alone, and in a survey.
_MAX_STEPS = 3e9
_STEPS_IN_A_SURVEY = 1e8
# A survey asks everyone up to this many riders, and otherwise a sample.
_EVERYONE_UP_TO = 2500
_SAMPLE = 1000
_RIDERS_IN_A_TASK = 50
_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class BlockingGroup:
    """Riders who would gain by leaving their rides to form one of their own."""

    riders: Ints
    """Just the one rider, where going alone is their best way out."""
    gain: float
    """What they pay now less their own ride's cost, in metres of driving."""


@dataclass(frozen=True)
class BlockedShare:
    """The share of riders who are in a blocking group, with a 95% interval if it is sampled."""

    share: float
    low: float
    high: float
    exact: bool


class Blocking:
    """Searches one plan. `paid` is each rider's fare and burden, in metres of driving.

    Those who leave split their cost as they like, so no guarantee limits their ride.
    """

    def __init__(self, service: Service, paid: Floats) -> None:
        careful = settings_for(service, "best", service.parameters.seats)
        self._subproblem = Subproblem.of(service.without_guarantee(), careful.neighbours)
        self._beam = careful.beam._replace(width=24, tries=max(16, careful.beam.tries), keep=24)
        self._paid = np.array(paid[self._subproblem.riders], dtype=np.float64)
        self._place = np.argsort(self._subproblem.riders)
        self._prices_exactly = not service.why_no_bound
        self.exact = self._prices_exactly
        """False where the service has no exact pricing, or once a search has met too many
        near-equal groups."""

    def search_for(self, rider: int) -> BlockingGroup | None:
        """Search for the group with this rider that would gain most; None if none would gain."""
        anchor = int(self._place[rider])
        groups, gains = self._groups_of(np.array([anchor]), _MAX_STEPS)
        if not len(gains):
            return None
        best = groups[np.argmax(gains)]
        return BlockingGroup(
            np.sort(self._subproblem.riders[best[best != EMPTY]]), float(gains.max())
        )

    def survey(self) -> BlockedShare:
        """Measure the share of riders in a blocking group, from a sample if they are many."""
        count = len(self._paid)
        if not count:
            return BlockedShare(0.0, 0.0, 0.0, True)
        asked = np.arange(count)
        if count > _EVERYONE_UP_TO:
            # One from each stretch of the tree, which varies no more than a simple random sample.
            edges = count * np.arange(_SAMPLE + 1) // _SAMPLE
            asked = np.random.default_rng(0).integers(edges[:-1], edges[1:])
        found = in_parallel(
            lambda part: self._groups_of(asked[part], _STEPS_IN_A_SURVEY)[0],
            spans(len(asked), _RIDERS_IN_A_TASK),
        )
        share = float(np.isin(asked, np.concatenate(found)).mean())
        if len(asked) == count:
            return BlockedShare(share, share, share, self.exact)
        return BlockedShare(share, *_wilson_interval(share, len(asked)), False)

    def _groups_of(self, anchors: Ints, steps: float) -> tuple[Ints, Floats]:
        """Return blocking groups and their gains, among them the best for each anchor.

        A search that runs out of `steps` before it has its answer clears `exact`.
        """
        subproblem = self._subproblem
        paid = self._paid
        data = self._subproblem.data
        alone = np.full((len(anchors), data.seats), EMPTY, np.int32)
        alone[:, 0] = anchors
        found: list[tuple[Ints, Floats]] = [(alone, paid[anchors] - subproblem.solo[anchors])]
        if data.seats > 1 and subproblem.evaluator.exact:
            groups, reduced_costs, complete_below = find_columns(
                data,
                subproblem.boxes,
                paid,
                anchors,
                -TOLERANCE,
                keep=1,
                steps=steps,
                each_once=False,
            )
            found.append((groups, -reduced_costs))
            if len(anchors) == 1:
                # For one rider the answer is the best group, so no better one may be missing.
                self.exact &= bool(
                    complete_below[0] >= reduced_costs.min(initial=0) - 2 * TOLERANCE
                )
            else:
                # For a survey, any one group settles that a rider is blocked.
                self.exact &= bool(np.isin(anchors[complete_below < -TOLERANCE], groups).all())
        if not self._prices_exactly:
            groups = np.concatenate([self._grown(anchor) for anchor in anchors.tolist()])
            found.append((groups, sums_over(groups, paid) - subproblem.costs(groups)))
        groups, gains = map(np.concatenate, zip(*found, strict=True))
        return groups[gains > TOLERANCE], gains[gains > TOLERANCE]

    def _grown(self, anchor: int) -> Ints:
        """Return groups grown round an anchor by the heuristic search.

        It uses estimates alone, so that the answer does not depend on earlier questions.
        """
        subproblem = self._subproblem
        data = subproblem.data._replace(measured=subproblem.evaluator.service.data.measured)
        near = subproblem.neighbours_of(slice(anchor, anchor + 1))
        duals = subproblem.solo - self._paid
        return grow_from(data, near, anchor, duals, self._beam, data.stretch.optimism)[0]


def _wilson_interval(share: float, count: int) -> tuple[float, float]:
    """Return Wilson's 95% score interval for a share seen in a sample of `count`."""
    z2_by_n = _Z_95**2 / count
    middle = (share + z2_by_n / 2) / (1 + z2_by_n)
    half_width = (z2_by_n * share * (1 - share) + z2_by_n**2 / 4) ** 0.5 / (1 + z2_by_n)
    return max(0.0, min(share, middle - half_width)), min(1.0, max(share, middle + half_width))
