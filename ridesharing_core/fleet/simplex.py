"""The network simplex method, for minimum-cost flows on arcs without capacities.

Only the arcs of the spanning tree carry flow, so the tree is the whole solution, and other arcs
may be added or dropped between calls. The tree stays strongly feasible, which rules out cycling
(Cunningham, 1976).

The tree is stored as one row of `Tree.nodes` for each node, with each node's children in a doubly
linked list. Costs, flows and potentials are whole numbers, so no rounding can upset a pivot. The
entering arc is chosen by block search: the most negative reduced cost in the next block of arcs.
"""

from typing import NamedTuple

import numpy as np

from ridesharing_core.support.arrays import Flags, Ints
from ridesharing_core.support.compiled import inner, kernel

NONE = -1

# The columns of `Tree.nodes`.
PARENT = 0
DEPTH = 1
CHILD = 2
"""The node's first child."""
NEXT = 3
"""Its next sibling."""
PREVIOUS = 4
UPWARD = 5
"""1 if the arc between the node and its parent points to the parent, else 0."""
FLOW = 6
"""The flow on that arc."""
_COLUMNS = 8
"""One more than is used, so that a row is 32 bytes."""

_UNLIMITED_FLOW = 1 << 40
_MIN_BLOCK = 16
_ARCS_IN_A_STEP = 8
"""Looking at this many arcs counts as one step of work."""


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
    """Build the starting tree from each node's parent and the arc that joins them.

    The last node is the root, and must be at most two arcs from any other. Arcs without flow must
    point upward, which makes the tree strongly feasible.
    """
    nodes = np.full((len(parents), _COLUMNS), NONE, np.int32)
    nodes[:, UPWARD] = upward
    nodes[:, FLOW] = flows
    _attach_all(nodes, parents.astype(np.int32))
    root = len(parents) - 1
    # A tree arc's reduced cost is 0, which fixes each potential relative to the parent's.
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
def pivot(tree: Tree, arcs: Arcs, first: int, max_work: int) -> tuple[int, int]:
    """Pivot until no arc has a negative reduced cost, beginning the search at arc `first`.

    Returns the work done, and the arc to resume at if it reached `max_work`, or `NONE` if optimal.
    """
    count = len(arcs.costs)
    potentials = tree.potentials
    block = max(_MIN_BLOCK, int(count**0.5) // 4)
    queue = np.empty(len(potentials), np.int32)
    work = 0
    arcs_since_pivot = 0
    at = first
    while arcs_since_pivot < count:
        if work >= max_work:
            return work, at
        least = 0
        entering = NONE
        end = min(at + block, count)
        for arc in range(at, end):
            reduced = arcs.costs[arc] + potentials[arcs.tails[arc]] - potentials[arcs.heads[arc]]
            if reduced < least:
                least = reduced
                entering = arc
        arcs_since_pivot += end - at
        work += block // _ARCS_IN_A_STEP
        at = end % count
        if entering != NONE:
            work += _exchange(tree, arcs.tails[entering], arcs.heads[entering], least, queue)
            arcs_since_pivot = 0
    return work, NONE


@inner
def _exchange(tree: Tree, tail: int, head: int, reduced: int, queue: Ints) -> int:
    """Send flow round the cycle that an arc closes, and drop the last arc that blocks it.

    The arc runs from `tail` to `head`, and `reduced` is its reduced cost. `queue` is scratch space.
    Returns the work done, as the number of nodes whose potentials changed.
    """
    nodes = tree.nodes
    # On each side of the cycle: the most flow that can pass, the node that the climb has got to,
    # and the node under the arc that sets that limit.
    tail_room = _UNLIMITED_FLOW
    head_room = _UNLIMITED_FLOW
    tail_side = tail
    head_side = head
    tail_blocker = NONE
    head_blocker = NONE
    # Climb from both ends to their common ancestor. Only arcs that point against the new flow limit
    # it. Ties go to the arc met last going round from the ancestor, which keeps the tree strongly
    # feasible.
    while tail_side != head_side:
        if nodes[tail_side, DEPTH] > nodes[head_side, DEPTH]:
            if nodes[tail_side, UPWARD] and nodes[tail_side, FLOW] < tail_room:
                tail_room = nodes[tail_side, FLOW]
                tail_blocker = tail_side
            tail_side = nodes[tail_side, PARENT]
        else:
            if not nodes[head_side, UPWARD] and nodes[head_side, FLOW] <= head_room:
                head_room = nodes[head_side, FLOW]
                head_blocker = head_side
            head_side = nodes[head_side, PARENT]
    flow = min(tail_room, head_room)
    if flow:
        ancestor = tail_side
        _send(nodes, tail, ancestor, -flow)
        _send(nodes, head, ancestor, flow)
    # The subtree below the leaving arc now hangs from the entering one. Its potentials shift so
    # that the entering arc's reduced cost becomes 0.
    if tail_room < head_room:
        _rehang(nodes, tail, head, tail_blocker, 1, flow)
        return _shift(tree, tail, -reduced, queue)
    _rehang(nodes, head, tail, head_blocker, 0, flow)
    return _shift(tree, head, reduced, queue)


@inner
def _send(nodes: Ints, node: int, ancestor: int, flow: int) -> None:
    """Add `flow` to the path from `node` up to `ancestor`. A negative flow goes down it."""
    while node != ancestor:
        nodes[node, FLOW] += flow if nodes[node, UPWARD] else -flow
        node = nodes[node, PARENT]


@inner
def _rehang(nodes: Ints, node: int, parent: int, last: int, upward: int, flow: int) -> None:
    """Hang `node` from `parent`, reversing the path from it up to `last`.

    `upward` and `flow` describe the new arc. The arc above `last` leaves the tree.
    """
    while parent != last:
        above = nodes[node, PARENT]
        was_upward = nodes[node, UPWARD]
        old_flow = nodes[node, FLOW]
        _detach(nodes, node)
        _attach(nodes, node, parent)
        nodes[node, UPWARD] = upward
        nodes[node, FLOW] = flow
        parent = node
        node = above
        upward = 1 - was_upward
        flow = old_flow


@inner
def _shift(tree: Tree, top: int, change: int, queue: Ints) -> int:
    """Add `change` to the potentials of a subtree and renew its depths; return its size."""
    nodes = tree.nodes
    done = 0
    count = 1
    queue[0] = top
    nodes[top, DEPTH] = nodes[nodes[top, PARENT], DEPTH] + 1
    while done < count:
        node = queue[done]
        done += 1
        tree.potentials[node] += change
        child = nodes[node, CHILD]
        depth = nodes[node, DEPTH] + 1
        while child != NONE:
            queue[count] = child
            nodes[child, DEPTH] = depth
            count += 1
            child = nodes[child, NEXT]
    return count


@inner
def _attach(nodes: Ints, node: int, parent: int) -> None:
    """Make `node` the first child of `parent`."""
    sibling = nodes[parent, CHILD]
    nodes[node, PARENT] = parent
    nodes[node, NEXT] = sibling
    nodes[node, PREVIOUS] = NONE
    nodes[parent, CHILD] = node
    if sibling != NONE:
        nodes[sibling, PREVIOUS] = node


@inner
def _detach(nodes: Ints, node: int) -> None:
    """Take `node` out of its parent's list of children."""
    previous = nodes[node, PREVIOUS]
    following = nodes[node, NEXT]
    if previous == NONE:
        nodes[nodes[node, PARENT], CHILD] = following
    else:
        nodes[previous, NEXT] = following
    if following != NONE:
        nodes[following, PREVIOUS] = previous
