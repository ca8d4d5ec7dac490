"""Where a result happens: by area, at stops and on streets.

Their options all have the key "places", under which earlier releases saved them together.
"""

from typing import Any

from ridesharing_core.analyses.analysis import Analysis
from ridesharing_core.analyses.places import areas, equity, service_area, siting, stops, streets

ANALYSES: list[Analysis[Any, Any]] = [
    service_area.ANALYSIS,
    areas.ANALYSIS,
    equity.ANALYSIS,
    stops.ANALYSIS,
    siting.ANALYSIS,
    streets.VOLUMES,
    streets.PLAYBACK,
]
