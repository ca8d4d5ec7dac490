"""The geometric median: the point with the least total distance to some points.

Up to four points have a formula: the midpoint of two, the Fermat point of three, and the Radon
point of four. More are solved by iteration. `x` and `y` hold the points' coordinates in metres, of
which the first `count` are used.
"""

import math

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.simd import Lanes

ON_A_LINE = 4e-9
"""Metres from a line within which points count as on it: a few roundings of a UTM coordinate."""

_SAME_POINT = 1e-9
_NO_AREA = 1e-3
"""Square metres added to the weights of the rough formulas, so that they never divide by 0."""
_MAX_STEPS = 200
_LAST_STEP = 1e-4
"""Metres. Newton's method converges so fast that a step this short is the last one needed."""
_PULL_ROUNDING = 1e-13
"""By how much rounding may lengthen a sum of unit vectors."""
_SQRT3 = math.sqrt(3)


@inner
def length(dx: float, dy: float) -> float:
    return math.sqrt(dx * dx + dy * dy)


@inner
def median(x: Floats, y: Floats, count: int) -> tuple[float, float]:
    """Return the geometric median of the first `count` points."""
    if count <= 2:
        return (x[0] + x[count - 1]) / 2, (y[0] + y[count - 1]) / 2
    if count == 3:
        return _fermat_point(x, y)
    if count == 4:
        return _radon_point(x, y)
    if _lie_on_a_line(x, y, count):
        return _middle_of_line(x, y, count)
    return _iterated_median(x, y, count)


@inlined
def rough_fermat_point(bx: Lanes, by: Lanes, cx: Lanes, cy: Lanes) -> tuple[Lanes, Lanes]:
    """Return the median of the origin and two points, in single precision and without a branch."""
    at_a, at_b, at_c = _corner_weights(bx, by, cx, cy)
    # The formula is that of `_fermat_point`. A corner of 120° or more gets a tiny weight, whose
    # reciprocal draws the point onto that corner.
    at_a = max(at_a, _NO_AREA)
    at_b = max(at_b, _NO_AREA)
    at_c = max(at_c, _NO_AREA)
    b = at_a * at_c
    c = at_a * at_b
    scale = 1 / (at_b * at_c + b + c)
    return (b * bx + c * cx) * scale, (b * by + c * cy) * scale


@inlined
def rough_radon_point(
    bx: float, by: float, cx: float, cy: float, dx: Lanes, dy: Lanes
) -> tuple[Lanes, Lanes]:
    """Return the median of the origin and three points, in single precision and without a branch.

    The formula is that of `_radon_point`. If all four are on a line, it returns their centroid.
    """
    b = cx * dy - cy * dx
    c = dx * by - dy * bx
    d = bx * cy - by * cx
    a = abs(b + c + d) + _NO_AREA
    b = abs(b) + _NO_AREA
    c = abs(c) + _NO_AREA
    d = abs(d) + _NO_AREA
    scale = 1 / (a + b + c + d)
    return (b * bx + c * cx + d * dx) * scale, (b * by + c * cy + d * dy) * scale


@inlined
def _corner_weights(bx: float, by: float, cx: float, cy: float) -> tuple[float, float, float]:
    """Return a weight for each corner of a triangle whose first corner is the origin.

    Each is sin(angle + 60°) times twice the product of the two sides that meet there, so it is
    positive below 120°.
    """
    area = abs(bx * cy - by * cx)
    return (
        area + _SQRT3 * (bx * cx + by * cy),
        area + _SQRT3 * (bx * (bx - cx) + by * (by - cy)),
        area + _SQRT3 * (cx * (cx - bx) + cy * (cy - by)),
    )


@inner
def _fermat_point(x: Floats, y: Floats) -> tuple[float, float]:
    """Return the median of three points: a corner of 120° or more, or else the Fermat point."""
    bx = x[1] - x[0]
    by = y[1] - y[0]
    cx = x[2] - x[0]
    cy = y[2] - y[0]
    at_a, at_b, at_c = _corner_weights(bx, by, cx, cy)
    if at_a <= 0:
        return x[0], y[0]
    if at_b <= 0:
        return x[1], y[1]
    if at_c <= 0:
        return x[2], y[2]
    # The Fermat point's barycentric coordinates are the reciprocals of the three weights.
    b = at_a * at_c
    c = at_a * at_b
    total = at_b * at_c + b + c
    return x[0] + (b * bx + c * cx) / total, y[0] + (b * by + c * cy) / total


@inner
def _radon_point(x: Floats, y: Floats) -> tuple[float, float]:
    """Return the median of four points: the one inside the others, or where diagonals cross."""
    bx = x[1] - x[0]
    by = y[1] - y[0]
    cx = x[2] - x[0]
    cy = y[2] - y[0]
    dx = x[3] - x[0]
    dy = y[3] - y[0]
    # The area opposite each point weighs it, whether one lies inside or the diagonals cross.
    b = cx * dy - cy * dx
    c = dx * by - dy * bx
    d = bx * cy - by * cx
    total = abs(b + c + d) + abs(b) + abs(c) + abs(d)
    extent = abs(bx) + abs(by) + abs(cx) + abs(cy) + abs(dx) + abs(dy)
    # Points on a line span no area. The quick test of that spares most groups the exact one.
    if total <= 16 * ON_A_LINE * extent and _lie_on_a_line(x, y, 4):
        return _middle_of_line(x, y, 4)
    b = abs(b) / total
    c = abs(c) / total
    d = abs(d) / total
    return x[0] + (b * bx + c * cx + d * dx), y[0] + (b * by + c * cy + d * dy)


@inner
def _furthest_from(x: Floats, y: Floats, count: int, start: int) -> int:
    furthest = start
    greatest = 0.0
    for i in range(count):
        away = (x[i] - x[start]) ** 2 + (y[i] - y[start]) ** 2
        if away > greatest:
            furthest = i
            greatest = away
    return furthest


@inner
def _ends(x: Floats, y: Floats, count: int) -> tuple[int, int]:
    """Return two points far apart, which are the two ends if all lie on a line."""
    first = _furthest_from(x, y, count, count - 1)
    return first, _furthest_from(x, y, count, first)


@inner
def _lie_on_a_line(x: Floats, y: Floats, count: int) -> bool:
    a, b = _ends(x, y, count)
    dx = x[b] - x[a]
    dy = y[b] - y[a]
    limit = ON_A_LINE * length(dx, dy)
    widest = 0.0
    for i in range(count):
        widest = max(widest, abs((x[i] - x[a]) * dy - (y[i] - y[a]) * dx))
    return widest <= limit


@inner
def _middle_of_line(x: Floats, y: Floats, count: int) -> tuple[float, float]:
    """Return the median of points on a line: the middle one, or halfway between the two."""
    a, b = _ends(x, y, count)
    along = x if abs(x[b] - x[a]) >= abs(y[b] - y[a]) else y
    lower = 0
    upper = 0
    for i in range(count):
        rank = 0
        for j in range(count):
            if along[j] < along[i] or (along[j] == along[i] and j < i):
                rank += 1
        if rank == (count - 1) // 2:
            lower = i
        if rank == count // 2:
            upper = i
    return (x[lower] + x[upper]) / 2, (y[lower] + y[upper]) / 2


@inner
def _pull(x: Floats, y: Floats, count: int, px: float, py: float) -> tuple[float, ...]:
    """Return the derivatives of the total distance at (px, py).

    They are the negative gradient (gx, gy), which is the sum of the unit vectors to the points, and
    the Hessian (hxx, hxy, hyy). Points at (px, py) itself have no direction, and are counted in a
    sixth value instead.
    """
    gx = 0.0
    gy = 0.0
    hxx = 0.0
    hxy = 0.0
    hyy = 0.0
    points_here = 0.0
    for i in range(count):
        away = length(x[i] - px, y[i] - py)
        if away <= _SAME_POINT:
            points_here += 1
            continue
        weight = 1 / away
        ux = (x[i] - px) * weight
        uy = (y[i] - py) * weight
        gx += ux
        gy += uy
        hxx += uy * uy * weight
        hxy -= ux * uy * weight
        hyy += ux * ux * weight
    return gx, gy, hxx, hxy, hyy, points_here


@inner
def _total_distance(x: Floats, y: Floats, count: int, px: float, py: float) -> float:
    total = 0.0
    for i in range(count):
        total += length(x[i] - px, y[i] - py)
    return total


@inner
def _iterated_median(x: Floats, y: Floats, count: int) -> tuple[float, float]:
    """Find the median by Newton's method, or else Weiszfeld's step as Vardi and Zhang amend it.

    It starts at the best data point and only descends, so no data point can trap it later.
    """
    px = x[0]
    py = y[0]
    least = math.inf
    for i in range(count):
        total = _total_distance(x, y, count, x[i], y[i])
        if total < least:
            px = x[i]
            py = y[i]
            least = total
    for _ in range(_MAX_STEPS):
        gx, gy, hxx, hxy, hyy, points_here = _pull(x, y, count, px, py)
        pull = length(gx, gy)
        # This is the median if the points that lie here outweigh the pull of the others.
        if pull <= points_here + _PULL_ROUNDING:
            break
        determinant = hxx * hyy - hxy * hxy
        weiszfeld_rate = (1 - points_here / pull) / (hxx + hyy)
        if points_here == 0 and determinant > 0:
            step_x = (hyy * gx - hxy * gy) / determinant
            step_y = (hxx * gy - hxy * gx) / determinant
            if length(step_x, step_y) < _LAST_STEP:
                return px + step_x, py + step_y
        else:
            # Newton's step does not exist here, so step along the gradient, by the curvature that
            # way. The floor under the curvature keeps the step within the total distance.
            curvature = (hxx * gx * gx + 2 * hxy * gx * gy + hyy * gy * gy) / (pull * pull)
            rate = (1 - points_here / pull) / max(curvature, pull / least)
            step_x = gx * rate
            step_y = gy * rate
        total = _total_distance(x, y, count, px + step_x, py + step_y)
        # Halve a step that overshoots, down to Weiszfeld's, which descends unless rounding forbids.
        while total >= least and length(step_x, step_y) > weiszfeld_rate * pull:
            step_x /= 2
            step_y /= 2
            total = _total_distance(x, y, count, px + step_x, py + step_y)
        if total >= least:
            step_x = gx * weiszfeld_rate
            step_y = gy * weiszfeld_rate
            total = _total_distance(x, y, count, px + step_x, py + step_y)
        if total >= least:
            break
        px += step_x
        py += step_y
        least = total
    return px, py
