"""The built-in samples."""

import numpy as np
import pytest
import shapely

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.datasets.samples import MAX_SAMPLE_RIDERS, manhattan_morning, uniform_square
from ridesharing_core.geography.world import manhattan_island
from tests.trips.files import csv, ends_of


@pytest.mark.parametrize("sample", [manhattan_morning, uniform_square])
def test_a_sample_is_seeded_labelled_and_reads_back(sample):
    trips = sample(200)
    assert trips.fingerprint == sample(200).fingerprint != sample(200, seed=1).fingerprint
    assert trips.synthetic
    assert "synthetic" in trips.name
    assert trips.notes[0].startswith("Synthetic")
    np.testing.assert_allclose(read_trips(csv(trips.table)).points, trips.points, atol=1e-3)
    assert len(sample(0)) == 0
    with pytest.raises(RidesharingError, match="up to"):
        sample(MAX_SAMPLE_RIDERS + 1)


def test_the_manhattan_morning_is_on_the_island_and_in_the_morning():
    trips = manhattan_morning(2_000)
    assert shapely.contains_xy(manhattan_island(), ends_of(trips.table).reshape(-1, 2)).all()
    assert 7.5 * 60 <= trips.minutes.min() < trips.minutes.max() <= 9 * 60


def test_the_square_is_300_metres_wide():
    np.testing.assert_allclose(np.ptp(uniform_square().points, axis=0), 300, atol=1)
