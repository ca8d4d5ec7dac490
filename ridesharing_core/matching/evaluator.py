"""The true costs of groups. Where estimates will not do, each is measured once and cached.

The cache is a hash table with open addressing and linear probing, held in an int64 array so that
kernels can read it. A group is known by a 64-bit hash of its riders' ranks alone.
"""

import math
import threading

import numpy as np

from ridesharing_core.fares.guarantee import guaranteed_rides
from ridesharing_core.model.problem import RANK, ProblemData
from ridesharing_core.model.rides import EMPTY, group_size, is_shared
from ridesharing_core.model.service import Service
from ridesharing_core.services.dispatch import estimate_within_caps, exact_cost, keeps_other_rules
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import inlined, inner, kernel

# The columns of a `CostCache` table. A key of 0 marks a free row.
_KEY = 0
_COST = 1

# The hash multiplies and xor-shifts twice. The masks drop the sign bits that a shift brings in.
_FIRST_MULTIPLIER = 0x2545F4914F6CDD1D
_SECOND_MULTIPLIER = 0x5851F42D4C957F2D
_LOW_32_BITS = (1 << 32) - 1
_LOW_35_BITS = (1 << 35) - 1


class Evaluator:
    """Costs groups for every subproblem of one search. Riders are numbered as in `data`."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.cache = CostCache()
        self.exact = service.data.estimates_are_costs
        self._subgroup_caches = CostCache(), CostCache()

    def costs(self, data: ProblemData, groups: Ints, check: bool = False) -> Floats:
        """Return each group's cost: infinite if it breaks a cap or the guarantee.

        The groups must pass `can_grow`. Without `check`, groups whose estimates are costs are
        trusted to keep the caps and the guarantee.
        """
        groups = np.ascontiguousarray(groups, np.int32)
        if self.exact:
            return _exact_costs(data, groups, check)
        keys = _keys(data.riders, groups)
        new = self.cache.missing(keys)
        if len(new):
            self.cache.add(keys[new], self._measure(data, groups[new]))
        return _look_up(self.cache.table, keys)

    def is_measured(self, data: ProblemData, groups: Ints) -> Flags:
        """Whether the cost of each is more than an estimate."""
        if self.exact:
            return np.ones(len(groups), bool)
        measured: Flags = ~np.isnan(_look_up(self.cache.table, _keys(data.riders, groups)))
        return measured

    def _measure(self, data: ProblemData, groups: Ints) -> Floats:
        """Measure groups with the service, which numbers riders as the requests do."""
        service = self.service
        ranks = data.riders[groups, RANK].astype(np.int64)
        groups = np.where(groups == EMPTY, EMPTY, service.requests.order[ranks]).astype(np.int32)
        costs = service.solo[groups[:, 0]]
        shared = np.flatnonzero(is_shared(groups))
        if not data.guarantee:
            costs[shared] = service.costs_within_caps(groups[shared])[0]
            return costs
        rides = service.measure(groups[shared])
        is_allowed = service.timetable(rides).within_caps
        is_allowed[is_allowed] = guaranteed_rides(
            rides.take(is_allowed), service, self._subgroup_costs
        )
        costs[shared] = np.where(is_allowed, service.costs(rides), np.inf)
        return costs

    def _subgroup_costs(self, groups: Ints) -> tuple[Floats, Floats]:
        """Return the service's `subgroup_costs`, cached: most sub-groups of candidates recur."""
        keys = _keys(self.service.data.riders, np.ascontiguousarray(groups, np.int32))
        costs, drives = self._subgroup_caches
        new = costs.missing(keys)
        if len(new):
            new_costs, new_drives = self.service.subgroup_costs(groups[new])
            costs.add(keys[new], new_costs)
            drives.add(keys[new], new_drives)
        return _look_up(costs.table, keys), _look_up(drives.table, keys)


class CostCache:
    """A hash table that compiled code can read: rows of a group's key and the bits of its cost.

    Threads that work on different riders may share it, since none looks for another's groups.
    """

    def __init__(self) -> None:
        self.table: Ints = np.zeros((1, 2), np.int64)
        self._count = 0
        self._lock = threading.Lock()

    def missing(self, keys: Ints) -> Ints:
        """Return the position of the first occurrence of each key that is not cached."""
        unknown = np.flatnonzero(np.isnan(_look_up(self.table, keys)))
        return np.sort(unknown[np.unique(keys[unknown], return_index=True)[1]])

    def add(self, keys: Ints, costs: Floats) -> None:
        """Cache the costs of new keys, moving to a larger table if this one would be half full."""
        with self._lock:
            table = self.table
            self._count = self._count + len(keys)
            if 2 * self._count > len(table):
                held = table[table[:, _KEY] != 0]
                table = np.zeros((1 << (4 * self._count).bit_length(), 2), np.int64)
                _insert(table, held)
            _insert(table, np.column_stack([keys, costs.view(np.int64)]))
            self.table = table


@inner
def _key_of(riders: Floats, group: Ints, size: int) -> int:
    """Return a group's hash: never 0, and the same in any order or numbering of its riders."""
    key = 0
    for seat in range(size):
        mixed = (int(riders[group[seat], RANK]) + 1) * _FIRST_MULTIPLIER
        mixed = (mixed ^ (mixed >> 32 & _LOW_32_BITS)) * _SECOND_MULTIPLIER
        # Each rider is hashed alone and the hashes are added, so their order does not matter.
        key += mixed ^ (mixed >> 29 & _LOW_35_BITS)
    return key | 1


@inner
def _slot_of(table: Ints, key: int) -> int:
    """Return the row that holds a key, or else the free row where it belongs."""
    # The length is a power of two, so the mask is a remainder. A key's lowest bit is always 1.
    slot = key >> 1 & (len(table) - 1)
    while table[slot, _KEY] != 0 and table[slot, _KEY] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@inner
def _cost_of(table: Ints, key: int) -> float:
    slot = _slot_of(table, key)
    if table[slot, _KEY] != key:
        return math.nan
    return float(np.int64(table[slot, _COST]).view(np.float64))


@inlined
def measured_cost(data: ProblemData, group: Ints, size: int) -> float:
    """Return a group's cached cost, or NaN if it has not been measured."""
    return _cost_of(data.measured, _key_of(data.riders, group, size))


@kernel
def _keys(riders: Floats, groups: Ints) -> Ints:
    keys = np.empty(len(groups), np.int64)
    for g in range(len(groups)):
        keys[g] = _key_of(riders, groups[g], group_size(groups[g]))
    return keys


@kernel
def _look_up(table: Ints, keys: Ints) -> Floats:
    """Return the cached cost of each key, or NaN where there is none."""
    costs = np.empty(len(keys))
    for k in range(len(keys)):
        costs[k] = _cost_of(table, keys[k])
    return costs


@kernel
def _insert(table: Ints, rows: Ints) -> None:
    for row in range(len(rows)):
        slot = _slot_of(table, rows[row, _KEY])
        # The cost goes first, as another thread may be reading the table.
        table[slot, _COST] = rows[row, _COST]
        table[slot, _KEY] = rows[row, _KEY]


@kernel
def _exact_costs(data: ProblemData, groups: Ints, check: bool) -> Floats:
    """Return each group's exact cost. With `check`, it is infinite for one that may not form."""
    costs = np.full(len(groups), math.inf)
    for g in range(len(groups)):
        group = groups[g]
        size = group_size(groups[g])
        if not check or (
            estimate_within_caps(data, group, size, math.inf) < math.inf
            and keeps_other_rules(data, group, size)
        ):
            costs[g] = exact_cost(data, group, size)
    return costs
