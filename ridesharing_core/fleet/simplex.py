"""The network simplex method, for minimum-cost flows on arcs without capacities.

Only the arcs of the spanning tree carry flow, so the tree is the whole solution, and other arcs
may be added or dropped between calls. The tree stays strongly feasible, which rules out cycling
(Cunningham, 1976).
"""

from typing import NamedTuple

import numpy as np

from ridesharing_core.support.arrays import Flags, Ints
from ridesharing_core.support.compiled import inner, kernel

NONE = -1
PARENT, DEPTH, CHILD, NEXT, PREVIOUS, UPWARD, FLOW = range(7)
"""The columns of `Tree.nodes`. The last two describe the arc between a node and its parent."""


class Arcs(NamedTuple):
    """Directed arcs between numbered nodes, with costs in whole numbers."""

    tails: Ints
    heads: Ints
    costs: Ints


class Tree(NamedTuple):
    """A spanning tree of arcs with their flows: a basic solution."""

    nodes: Ints
    potentials: Ints
    """An arc's reduced cost is its cost, plus its tail's potential, less its head's."""


def tree_of(parents: Ints, upward: Flags, flows: Ints, costs: Ints) -> Tree:
    """The last node is the root, at most two arcs from any other. Arcs without flow lead up."""
    nodes = np.full((len(parents), 8), NONE, np.int32)
    nodes[:, UPWARD] = upward
    nodes[:, FLOW] = flows
    _attach_all(nodes, parents.astype(np.int32))
    root = len(parents) - 1
    steps = np.where(upward, -costs, costs).astype(np.int64)
    steps[root] = 0
    nodes[:, DEPTH] = np.where(parents == root, 1, 2)
    nodes[root, DEPTH] = 0
    return Tree(nodes, steps + steps[parents])


@kernel
def _attach_all(nodes: Ints, parents: Ints) -> None:
    for node in range(len(nodes) - 1):
        _attach(nodes, node, parents[node])


@kernel
def pivot(tree: Tree, arcs: Arcs, first: int, most_work: int) -> tuple[int, int]:
    """Bring in arcs, looking from `first` on, until no reduced cost is negative.

    Returns the work done, and where to go on if that reached `most_work`, else `NONE`.
    """
    count = len(arcs.costs)
    potentials = tree.potentials
    block = max(16, int(count**0.5) // 4)
    queue = np.empty(len(potentials), np.int32)
    work = 0
    unhelpful = 0
    at = first
    while unhelpful < count:
        if work >= most_work:
            return work, at
        least = 0
        entering = NONE
        end = min(at + block, count)
        for arc in range(at, end):
            reduced = arcs.costs[arc] + potentials[arcs.tails[arc]] - potentials[arcs.heads[arc]]
            if reduced < least:
                least = reduced
                entering = arc
        unhelpful = unhelpful + end - at
        work = work + block // 8
        at = end % count
        if entering != NONE:
            work += _exchange(tree, arcs.tails[entering], arcs.heads[entering], least, queue)
            unhelpful = 0
    return work, NONE


@inner
def _exchange(tree: Tree, tail: int, head: int, reduced: int, queue: Ints) -> int:
    """Send flow round the cycle that an arc closes, and drop the last arc that blocks it."""
    nodes = tree.nodes
    back = on = 1 << 40
    before = tail
    after = head
    blocks_before = NONE
    blocks_after = NONE
    while before != after:
        if nodes[before, DEPTH] > nodes[after, DEPTH]:
            if nodes[before, UPWARD] and nodes[before, FLOW] < back:
                back = nodes[before, FLOW]
                blocks_before = before
            before = nodes[before, PARENT]
        else:
            if not nodes[after, UPWARD] and nodes[after, FLOW] <= on:
                on = nodes[after, FLOW]
                blocks_after = after
            after = nodes[after, PARENT]
    flow = min(back, on)
    if flow:
        _send(nodes, tail, before, -flow)
        _send(nodes, head, before, flow)
    if back < on:
        _rehang(nodes, tail, head, blocks_before, 1, flow)
        return _shift(tree, tail, -reduced, queue)
    _rehang(nodes, head, tail, blocks_after, 0, flow)
    return _shift(tree, head, reduced, queue)


@inner
def _send(nodes: Ints, node: int, ancestor: int, flow: int) -> None:
    while node != ancestor:
        nodes[node, FLOW] += flow if nodes[node, UPWARD] else -flow
        node = nodes[node, PARENT]


@inner
def _rehang(nodes: Ints, node: int, parent: int, last: int, upward: int, flow: int) -> None:
    """Hang `node` from `parent`, turning over the path from it up to `last`."""
    while parent != last:
        above = nodes[node, PARENT]
        was_upward = nodes[node, UPWARD]
        had = nodes[node, FLOW]
        _detach(nodes, node)
        _attach(nodes, node, parent)
        nodes[node, UPWARD] = upward
        nodes[node, FLOW] = flow
        node, parent, upward, flow = above, node, 1 - was_upward, had


@inner
def _shift(tree: Tree, top: int, change: int, queue: Ints) -> int:
    """Renew the potentials and depths of a subtree, and count its nodes."""
    nodes = tree.nodes
    done = 0
    count = 1
    queue[0], nodes[top, DEPTH] = top, nodes[nodes[top, PARENT], DEPTH] + 1
    while done < count:
        node = queue[done]
        done = done + 1
        tree.potentials[node] += change
        child = nodes[node, CHILD]
        depth = nodes[node, DEPTH] + 1
        while child != NONE:
            queue[count] = child
            nodes[child, DEPTH] = depth
            count = count + 1
            child = nodes[child, NEXT]
    return count


@inner
def _attach(nodes: Ints, node: int, parent: int) -> None:
    sibling = nodes[parent, CHILD]
    nodes[node, PARENT] = parent
    nodes[node, NEXT] = sibling
    nodes[node, PREVIOUS] = NONE
    nodes[parent, CHILD] = node
    if sibling != NONE:
        nodes[sibling, PREVIOUS] = node


@inner
def _detach(nodes: Ints, node: int) -> None:
    previous = nodes[node, PREVIOUS]
    following = nodes[node, NEXT]
    if previous == NONE:
        nodes[nodes[node, PARENT], CHILD] = following
    else:
        nodes[previous, NEXT] = following
    if following != NONE:
        nodes[following, PREVIOUS] = previous
