"""Where a service runs."""

import hashlib
from dataclasses import dataclass
from typing import Any

import shapely

from ridesharing_core.support.caches import cached_property

KEEPS = {"stay": "stay in", "start": "start in", "end": "end in", "either": "start or end in"}
"""Which trips a service area keeps, each with its words."""


@dataclass(frozen=True, eq=False)
class ServiceArea:
    """Where a service runs, and which trips it `keeps`: a key of `KEEPS`."""

    shape: Any
    """A valid multipolygon in longitude and latitude. Its boundary is inside it."""
    keeps: str = "stay"

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for service areas that keep the same trips."""
        return hashlib.sha256(self.keeps.encode() + shapely.to_wkb(self.shape)).hexdigest()
