"""Where a network's streets can be named on a map."""

import numpy as np
import pandas as pd

from ridesharing_core.streets.network import DRIVE, MAIN_ROAD, Network


def street_labels(network: Network) -> pd.DataFrame:
    """Return a row for the middle of each named stretch, those of main and long streets first.

    Columns: `text`, `lon`, `lat`, `main`, and `angle`, in degrees anticlockwise from east and
    never upside down.
    """
    names = np.array(network.labels, object)
    edges = np.flatnonzero((names != "")[network.label])
    # Each name sits on the middle straight piece of its edge.
    before = (network.offsets[edges] + network.offsets[edges + 1] - 2) // 2
    start = network.lonlat[before]
    end = network.lonlat[before + 1]
    lon, lat = (start + end).T / 2
    east, north = (end - start).T
    angle = np.degrees(np.arctan2(north, east * np.cos(np.radians(lat))))
    label = network.label[edges]
    main = network.allows(MAIN_ROAD)[edges]
    length = np.bincount(network.label, network.length)[label]
    table = pd.DataFrame(
        {
            "text": names[label],
            "lon": lon,
            "lat": lat,
            "main": main,
            "angle": (angle + 90) % 180 - 90,
        }
    )
    order = np.lexsort((-network.length[edges], -length, ~network.allows(DRIVE)[edges], ~main))
    return table.iloc[order]
