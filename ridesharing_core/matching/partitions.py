"""Whole plans as rows of groups: completing, renumbering and combining them."""

import numpy as np

from ridesharing_core.matching.column_pool import renumbered
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY, each_alone
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inner, kernel


def riders_in(groups: Ints) -> Ints:
    """Return the riders of all the groups, as one flat array."""
    riders: Ints = groups[groups != EMPTY]
    return riders


def completed(groups: Ints, count: int) -> Ints:
    """Return the groups, plus a group of one for each of `count` riders who is in none."""
    alone = np.ones(count, bool)
    alone[riders_in(groups)] = False
    return np.concatenate([groups, each_alone(count, groups.shape[1])[alone]])


def in_whole(groups: Ints, riders: Ints) -> Ints:
    """Renumber the groups of a part of a problem, whose `riders` are its numbers in the whole."""
    return renumbered(groups, riders.astype(np.int32))[0]


def in_part(groups: Ints, riders: Ints, count: int) -> Ints:
    """Return the groups that lie within `riders`, renumbered by position among them.

    `count` is the number of riders in the whole.
    """
    return renumbered(np.ascontiguousarray(groups, np.int32), numbers_in(riders, count))[0]


def numbers_in(riders: Ints, count: int) -> Ints:
    """Return the position in `riders` of each of `count` riders, or `EMPTY` if absent."""
    numbers = np.full(count, EMPTY, np.int32)
    numbers[riders] = np.arange(len(riders))
    return numbers


def group_of_each(groups: Ints, count: int) -> Ints:
    """Return the row of `groups` that holds each rider."""
    rows = np.empty(count, np.int32)
    rows[riders_in(groups)] = np.nonzero(groups != EMPTY)[0]
    return rows


def best_of_both(subproblem: Subproblem, old: Ints, new: Ints) -> Ints:
    """Combine two plans: wherever they seat one set of riders differently, take the cheaper way."""
    count = len(subproblem)
    # A rider links their old group to their new one. Each connected component then holds the same
    # riders in both plans, so it can be chosen on its own.
    part = np.arange(len(old) + len(new), dtype=np.int32)
    _join_components(part, group_of_each(old, count), len(old) + group_of_each(new, count))
    gain = np.bincount(part, np.concatenate([subproblem.costs(old), -subproblem.costs(new)]))
    better = gain[part] > TOLERANCE
    return np.concatenate([old[~better[: len(old)]], new[better[len(old) :]]])


@kernel
def _join_components(labels: Ints, firsts: Ints, seconds: Ints) -> None:
    """Union-find: give linked nodes one label. Importing scipy's takes longer than a small plan."""
    for link in range(len(firsts)):
        first = _root(labels, firsts[link])
        labels[first] = _root(labels, seconds[link])
    for node in range(len(labels)):
        labels[node] = _root(labels, node)


@inner
def _root(labels: Ints, node: int) -> int:
    """Return the root of a node's set, halving the path on the way."""
    while labels[node] != node:
        labels[node] = labels[labels[node]]
        node = labels[node]
    return node
