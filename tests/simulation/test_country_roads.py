"""Rebalancing on streets whose junctions are further apart than a vehicle can drive in time."""

import numpy as np
import pandas as pd

from benchmarks.towns import grid_town
from ridesharing_core import Parameters, simulate
from tests.cities import trips_at
from tests.simulation.days import lonlat
from tests.streets.towns import network_from


def test_an_idle_vehicle_moves_to_demand_halfway_along_a_long_road():
    """The road is 8 km long, and a vehicle drives 3 km within the longest wait."""
    streets = network_from(*grid_town(2, 2, 8000.0, one_way=False))
    trips = trips_at([[4000, 0, 4500, 0]] * 4, 480 + 20 * np.arange(4))
    vehicles = pd.DataFrame(lonlat(np.zeros((1, 2))))
    parameters = Parameters(drive_speed=36, max_wait=5)
    riders = simulate(trips, parameters, streets=streets, vehicles=vehicles).riders
    assert riders["status"].tolist() == ["refused", "served", "served", "served"]
