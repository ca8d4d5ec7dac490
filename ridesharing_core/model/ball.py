"""The ε rule: do a car's riders, as points in four dimensions, fit in a ball of radius ε?

This is the smallest enclosing ball problem. `points` has a row for each rider, beginning with
origin x, y and destination x, y in metres, and `riders` lists the rows of one group. Groups are
small, so the exact ball is found by trying every set of points that could support it, but cheap
bounds settle most groups first.
"""

import math

import numpy as np

from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_floats, stack_ints

_MAX_SUPPORT = 5
"""In four dimensions, the least ball rests on at most this many points."""
_FLAT = 1e-20
"""A point adds no dimension if its squared height is under this share of its squared distance."""
_MIN_HEIGHT = 1e-100
"""Metres. It keeps two points at one place from dividing by 0."""


@inner
def apart_squared(points: Floats, a: int, b: int) -> float:
    """Return the squared distance between two trips, counting both ends, in square metres."""
    total = 0.0
    for axis in range(4):
        total += (points[a, axis] - points[b, axis]) ** 2
    return total


@inner
def fits_ball(points: Floats, riders: Ints, size: int, radius: float) -> bool:
    """Whether the first `size` riders fit in a closed ball, wherever its centre is."""
    limit = (radius + TOLERANCE) ** 2
    widest = 0.0
    total = 0.0
    for i in range(size):
        for j in range(i):
            apart = apart_squared(points, riders[i], riders[j])
            widest = max(widest, apart)
            total += apart
    # In a ball, no pair is over a diameter apart, and the squared distances of all pairs add up to
    # at most (size × radius)².
    if widest > 4 * limit or total > size * size * limit:
        return False
    # Jung's theorem settles most of the rest without finding the ball.
    if widest * (size - 1) <= 2 * size * limit:
        return True
    return _least_ball(points, riders, size, limit) <= limit


@kernel
def ball_radius(points: Floats) -> float:
    """Return the radius of the least ball around up to a carful of points, shape (riders, 4)."""
    return math.sqrt(_least_ball(points, np.arange(len(points)).astype(np.int32), len(points), 0.0))


@inner
def _least_ball(points: Floats, riders: Ints, size: int, enough: float) -> float:
    """Return the squared radius of the least ball, or of the first one found within `enough`.

    The least ball rests on at most five of the points, so it is enough to try their centres.
    """
    support = stack_ints(8)
    centre = stack_floats(4)
    least = math.inf if size > 1 else 0.0
    # A subset has bit i for seat i. The first with two riders is 0b11.
    for subset in range(0b11, 1 << size):
        count = 0
        for i in range(size):
            if subset >> i & 1:
                support[count] = riders[i]
                count += 1
        if count < 2 or count > _MAX_SUPPORT or not _circumcentre(points, support, count, centre):
            continue
        radius_squared = 0.0
        for i in range(size):
            away = 0.0
            for axis in range(4):
                away += (points[riders[i], axis] - points[support[0], axis] - centre[axis]) ** 2
            radius_squared = max(radius_squared, away)
        least = min(least, radius_squared)
        if least <= enough:
            break
    return least


@inner
def _circumcentre(points: Floats, support: Ints, count: int, centre: Floats) -> bool:
    """Find the centre of the least sphere through the `support` points, by Gram–Schmidt.

    `centre` is filled relative to the first point. Returns False if the points are affinely
    dependent, as three on a line are.

    The points are added one at a time. `basis` holds a unit vector of four numbers for each: the
    direction in which that point stands out from the flat through the earlier ones.
    """
    basis = stack_floats(16)
    for axis in range(4):
        centre[axis] = 0.0
    for k in range(count - 1):
        edge_squared = 0.0
        edge_dot_centre = 0.0
        for axis in range(4):
            edge = points[support[k + 1], axis] - points[support[0], axis]
            basis[4 * k + axis] = edge
            edge_squared += edge * edge
            edge_dot_centre += edge * centre[axis]
        for j in range(k):
            overlap = 0.0
            for axis in range(4):
                overlap += basis[4 * k + axis] * basis[4 * j + axis]
            for axis in range(4):
                basis[4 * k + axis] -= overlap * basis[4 * j + axis]
        height = 0.0
        for axis in range(4):
            height += basis[4 * k + axis] ** 2
        if k > 0 and height <= _FLAT * edge_squared:
            return False
        # Moving along the new direction keeps the centre equally far from the earlier points.
        height = max(math.sqrt(height), _MIN_HEIGHT)
        for axis in range(4):
            basis[4 * k + axis] /= height
            centre[axis] += (edge_squared / 2 - edge_dot_centre) / height * basis[4 * k + axis]
    return True


@inner
def fits_circle(points: Floats, riders: Ints, size: int, axis: int, radius: float) -> bool:
    """Whether riders fit in a closed circle, in the plane of `axis` and the next.

    By Helly's theorem they do if every three of them do.
    """
    limit = (radius + TOLERANCE) ** 2
    for i in range(size):
        for j in range(i):
            c = _apart_in_plane(points, riders[i], riders[j], axis)
            if c > 4 * limit:
                return False
            # A triangle's circle is too large only if it is acute and has a side this long.
            if c <= 3 * limit:
                continue
            # With squared sides a, b and c, the squared circumradius is abc / (4ab − (a + b − c)²).
            # Only acute triangles whose longest side is c are tested here.
            for k in range(size):
                a = _apart_in_plane(points, riders[k], riders[i], axis)
                b = _apart_in_plane(points, riders[k], riders[j], axis)
                if max(a, b) <= c < a + b and a * b * c > limit * (4 * a * b - (a + b - c) ** 2):
                    return False
    return True


@inner
def _apart_in_plane(points: Floats, a: int, b: int, axis: int) -> float:
    """Return the squared distance between two riders, in the plane of `axis` and the next."""
    dx = points[a, axis] - points[b, axis]
    dy = points[a, axis + 1] - points[b, axis + 1]
    return float(dx * dx + dy * dy)
