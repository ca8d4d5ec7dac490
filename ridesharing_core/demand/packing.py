"""Arrays as text, so that they can travel among the JSON values of `Trips.reading`."""

import base64

import numpy as np

from ridesharing_core.support.arrays import Floats


def packed(values: Floats) -> str:
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def unpacked(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text), "<f8").astype(float)
