"""The fare rules and stability tests again, slowly and straight from their definitions.

A game is a dict from frozensets of seats to costs.
"""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import linprog

TOLERANCE = 1e-6


def groups_of(size):
    """Every sub-group but nobody and everybody."""
    return [frozenset(group) for n in range(1, size) for group in combinations(range(size), n)]


def as_game(table):
    size = len(table).bit_length() - 1
    return {frozenset(i for i in range(size) if n >> i & 1): table[n] for n in range(len(table))}


def size_of(game):
    return max(map(len, game))


def inverse_proportional(price, walk, gamma):
    if sum(walk) == 0:
        return [price / len(walk)] * len(walk)
    inverse = [1 / (own / sum(walk) + 0.0001) for own in walk]
    return [gamma * price / len(walk) + (1 - gamma) * price * v / sum(inverse) for v in inverse]


def capped(price, walk, solo, gamma):
    first = inverse_proportional(price, walk, gamma)
    caps = [max(0, alone - own) for alone, own in zip(solo, walk, strict=True)]
    if sum(caps) < price - TOLERANCE:
        return first
    fares = list(first)
    uncapped = set(range(len(walk)))
    while over := {i for i in uncapped if fares[i] > caps[i]}:
        excess = sum(fares[i] - caps[i] for i in over)
        uncapped -= over
        for i in over:
            fares[i] = caps[i]
        for i in uncapped:
            fares[i] += excess * first[i] / sum(first[j] for j in uncapped)
    return fares


def shapley(game):
    orders = list(permutations(range(size_of(game))))
    value = np.zeros(size_of(game))
    for order in orders:
        for place, seat in enumerate(order):
            value[seat] += game[frozenset(order[: place + 1])] - game[frozenset(order[:place])]
    return value / len(orders)


def _solve(objective, below, limits, equal, values):
    found = linprog(objective, below, limits, equal, values, bounds=(None, None))
    assert found.success, found.message
    return found


def _row(group, size, last):
    return [float(i in group) for i in range(size)] + [last]


def least_saving(game):
    """The most that every sub-group can save at once: negative if the core is empty."""
    size = size_of(game)
    groups = groups_of(size)
    everyone = frozenset(range(size))
    below = [_row(g, size, 1) for g in groups]
    limits = [game[g] for g in groups]
    return -_solve(
        [0] * size + [-1], below, limits, [_row(everyone, size, 0)], [game[everyone]]
    ).fun


def prenucleolus(game):
    """A sequence of LPs in HiGHS. A group is fixed only if a further LP cannot help it."""
    size = size_of(game)
    everyone = frozenset(range(size))
    open_groups = groups_of(size)
    equal = [_row(everyone, size, 0)]
    values = [game[everyone]]
    while open_groups:
        below = [_row(g, size, 1) for g in open_groups]
        limits = [game[g] for g in open_groups]
        best = _solve([0] * size + [-1], below, limits, equal, values).x
        face = [*equal, _row([], size, 1)], [*values, best[-1]]
        for group in open_groups:
            row = _row(group, size, 0)
            pays = game[group] - best[-1]
            if np.dot(row, best) < pays - 1e-7 or _is_implied(row, equal):
                continue
            if _solve(row, below, limits, *face).fun >= pays - 1e-7:
                equal.append(row)
                values.append(pays)
        open_groups = [g for g in open_groups if not _is_implied(_row(g, size, 0), equal)]
    return np.linalg.solve(np.array(equal)[:, :-1], values)


def _is_implied(row, rows):
    return np.linalg.matrix_rank([*rows, row]) == len(rows)


def gains(game, paid):
    return {g: sum(paid[i] for i in g) - game[g] for g in groups_of(len(paid))}


def in_kernel(game, paid):
    gain = gains(game, paid)
    if any(gain[frozenset([i])] > TOLERANCE for i in range(len(paid))):
        return False

    def threat(i, j):
        return max(value for group, value in gain.items() if i in group and j not in group)

    return all(
        threat(i, j) <= threat(j, i) + TOLERANCE or gain[frozenset([j])] >= -TOLERANCE
        for i, j in permutations(range(len(paid)), 2)
    )
