"""How slow each edge of a network is, under the speeds in force."""

import numpy as np

from ridesharing_core.model.speeds import LIMITS, ORDINARY_LIMIT_KMH, Speeds
from ridesharing_core.streets.network import DRIVE, MAIN_ROAD, Network
from ridesharing_core.streets.speed_limits import CLASS_KMH, CLASSES, MAX_KMH, MIN_KMH
from ridesharing_core.support.arrays import Floats, Ints


def classes_of(network: Network) -> Ints:
    """Return each edge's position in `CLASSES`. Earlier releases saved only the main roads."""
    if network.road_class is None:
        return np.where(network.allows(MAIN_ROAD), CLASSES.index("secondary"), 0)
    return np.minimum(network.road_class, len(CLASSES) - 1).astype(np.int64)


def limits_of(network: Network) -> Floats:
    """Return each edge's speed in km/h: its own, or else the usual one for its class."""
    usual: Floats = np.array(list(CLASS_KMH.values()))[classes_of(network)]
    if network.limit is None:
        return usual
    return np.where(network.limit > 0, network.limit.clip(MIN_KMH, MAX_KMH), usual)


def share_with_limits(network: Network) -> float:
    """Return the share of the roads' length for which the file states a speed."""
    if network.limit is None:
        return 0.0
    roads = network.allows(DRIVE)
    return float(np.average(network.limit[roads] > 0, weights=network.length[roads]))


def is_fitted_to(speeds: Speeds, network: Network) -> bool:
    return speeds.network == network.fingerprint and len(speeds.street_slowness) == len(network)


def slowness_of(network: Network, speeds: Speeds | None) -> Floats | None:
    """Return each edge's base metres to the metre, or None if all streets have one speed."""
    if speeds is None:
        return None
    if speeds.source == LIMITS:
        return ORDINARY_LIMIT_KMH / limits_of(network)
    return speeds.street_slowness if is_fitted_to(speeds, network) else None
