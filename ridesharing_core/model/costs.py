"""What walking and riding cost, in metres of driving (k = 1). The plan turns that into money."""

import numpy as np

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.compiled import inner

_TYPICAL_WALK = 400.0
_CLEARLY_LESS = 1 - 1e-12
"""Where walking and riding cost the same but for rounding, the rider rides."""

# A walk's place in the table of tangents is read from the leading bits of its length: the exponent
# and six bits of the mantissa. That gives 64 tangents for each doubling, from a millimetre up.
_MANTISSA_SHIFT = 46
_FIRST_TANGENT = int(np.float64(2.0**-10).view(np.int64)) >> _MANTISSA_SHIFT
_TANGENTS = 36 * 64


@inner
def leg_cost(metres: float, alpha: float, break_even: float) -> float:
    """Return the `walking_cost` of one leg, in compiled code."""
    return float(break_even * (metres / break_even) ** alpha)


def walking_cost(metres: Floats, parameters: Parameters) -> Floats:
    """Return the cost of walking each leg: d₀ (metres / d₀)^α, where d₀ is the break-even walk."""
    break_even = parameters.break_even_walk
    return break_even * (metres / break_even) ** parameters.alpha


def tangents_of(parameters: Parameters) -> Floats:
    """Return the interleaved intercepts and slopes of tangents to the cost of walking.

    The cost is convex, so every tangent lies below it.
    """
    # Each tangent touches in the middle of the lengths that it serves: their leading bits, then 1.
    steps = 2 * (_FIRST_TANGENT + np.arange(_TANGENTS, dtype=np.int64)) + 1
    middles = (steps << (_MANTISSA_SHIFT - 1)).view(np.float64)
    costs = walking_cost(middles, parameters)
    lines = np.column_stack([costs * (1 - parameters.alpha), costs * parameters.alpha / middles])
    # The first line also serves all shorter walks, where a tangent would be negative.
    lines[0] = 0
    return lines.ravel()


@inner
def leg_floor(tangents: Floats, metres: float) -> float:
    """Return a lower bound within 0.01% of a walk's cost, much faster than a power would."""
    line = (int(np.float64(metres).view(np.int64)) >> _MANTISSA_SHIFT) - _FIRST_TANGENT
    line = min(max(line, 0), _TANGENTS - 1)
    return float(tangents[2 * line] + tangents[2 * line + 1] * metres)


def walks_alone(on_foot: Floats, by_car: Floats, parameters: Parameters) -> Flags:
    """Return who, travelling alone, walks the whole way. No walk cap limits that choice."""
    return walking_cost(on_foot, parameters) < by_car * _CLEARLY_LESS


def solo_cost(on_foot: Floats, by_car: Floats, parameters: Parameters) -> Floats:
    """Return each rider's cost alone, C({i}), from their trip's length on foot and by car."""
    walked = walks_alone(on_foot, by_car, parameters)
    return np.where(walked, walking_cost(on_foot, parameters), by_car)


def hourly_walking_cost(parameters: Parameters) -> float:
    """Return what α implies in money for an hour of 400 m walks at the walking speed."""
    one_walk = float(walking_cost(np.array(_TYPICAL_WALK), parameters))
    return one_walk * 1000 * parameters.walk_speed / _TYPICAL_WALK * parameters.price_per_metre
