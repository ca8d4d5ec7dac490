"""Eight numbers at a time, against numpy."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ridesharing_core.support import simd
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.simd import LANES, exceeding, least, load, store, tag_of, tagged

SEEDED = settings(max_examples=60, deadline=None, derandomize=True)
NUMBERS = arrays(np.float32, 2 * LANES + 1, elements=st.floats(-1e6, 1e6, width=32))


@kernel
def _worked(numbers, results):
    a = load(numbers, 1)
    b = load(numbers, 1 + LANES)
    store(results, 0, (a + b) * 3 - 2 / (abs(b) + 1))
    store(results, LANES, math.sqrt(abs(min(a, b) - max(a, 0.5))))
    store(results, 2 * LANES, simd.where(exceeding(a, b), simd.spread(numbers[0]), b))
    lowest = least(tagged(a, 40))
    return exceeding(a, b), least(a), tag_of(lowest), simd.lowest_bit(exceeding(a, b) | 1 << LANES)


@SEEDED
@given(NUMBERS)
def test_every_lane_rounds_as_numpy_does(numbers):
    a = numbers[1 : 1 + LANES]
    b = numbers[1 + LANES :]
    results = np.empty((3, LANES), np.float32)
    larger, smallest, tag, first = _worked(numbers, results.ravel())
    assert np.array_equal(results[0], (a + b) * 3 - 2 / (abs(b) + 1))
    assert np.array_equal(results[1], np.sqrt(abs(np.minimum(a, b) - np.maximum(a, 0.5))))
    assert np.array_equal(results[2], np.where(a > b, numbers[0], b))
    assert [larger >> lane & 1 for lane in range(LANES + 1)] == [*(a > b), 0]
    assert first == [*(a > b), True].index(True)
    assert smallest == a.min()
    assert a[tag - 40] <= smallest + 3e-4 * abs(smallest) + 1e-40
