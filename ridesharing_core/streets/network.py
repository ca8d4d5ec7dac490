"""A street network as read from a file: edges in longitude and latitude, and who may use them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError

# The bits of `Network.uses`.
DRIVE = 1
WALK = 2
STOP = 4
ONE_WAY = 8
"""The edge is driven only from its first node to its second."""
MAIN_ROAD = 16
FOOTPATH = 32
LOCAL_ONLY = 128
"""The edge leads to the places along it, and carries no through traffic."""

_OSM_CREDIT = "Streets © OpenStreetMap contributors"
FALLS_APART = "Its roads fall into"
"""How the note on a network in several parts begins."""
MAX_EDGES = 1_500_000
MAX_POINTS = 10_000_000
# In metres.
SHORTEST_EDGE = 0.001
LONGEST_EDGE = 200_000.0

_FORMAT_VERSION = 1
_ARRAYS = {
    "nodes": np.int32,
    "length": np.float64,
    "uses": np.uint8,
    "label": np.int32,
    "lonlat": np.float64,
    "offsets": np.int64,
}
# Networks that earlier releases saved have neither.
_SPEED_ARRAYS = {"limit": np.float32, "road_class": np.uint8}


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """One entry for each stretch of street between two nodes. Made by `read_streets`."""

    nodes: Ints
    """Shape (edges, 2), numbered from 0."""
    length: Floats
    """In metres."""
    uses: Ints
    """Bits that say who may use each edge: `DRIVE`, `WALK` and so on."""
    label: Ints
    """Index into `labels`."""
    lonlat: Floats
    """Edge i is drawn through `lonlat[offsets[i]:offsets[i + 1]]`."""
    offsets: Ints
    labels: tuple[str, ...]
    """Street names; an unnamed street has an empty one."""
    name: str = "Streets"
    notes: tuple[str, ...] = ()
    """What the file could not tell, in sentences that go with every result."""
    limit: Floats | None = None
    """The speed that the file states for each edge, in km/h; 0 where it states none."""
    road_class: Ints | None = None
    """Index into `speed_limits.CLASSES`."""
    is_from_osm: bool = True
    """False for a planner's own road layer that shows no sign of coming from OpenStreetMap."""

    def __len__(self) -> int:
        return len(self.length)

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {self.node_count:,} nodes, {len(self):,} edges>"

    @cached_property
    def node_count(self) -> int:
        return int(self.nodes.max()) + 1

    def allows(self, use: int) -> Flags:
        """Flag the edges that have any of the bits of `use`."""
        allowed: Flags = (self.uses & use) != 0
        return allowed

    @property
    def credit(self) -> str:
        """What must be shown wherever the streets appear. It is "" if their source is not known."""
        return _OSM_CREDIT if self.is_from_osm else ""

    @property
    def has_footpaths(self) -> bool:
        return bool(self.allows(FOOTPATH).any())

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for networks with the same streets, whatever their file names."""
        digest = hashlib.sha256(json.dumps(self.labels).encode())
        for key in self._array_names:
            digest.update(getattr(self, key).tobytes())
        return digest.hexdigest()

    @property
    def _array_names(self) -> list[str]:
        return [*_ARRAYS, *(key for key in _SPEED_ARRAYS if getattr(self, key) is not None)]

    def with_edges_like(self, source: Ints) -> "Network":
        """Return a copy whose edge i has the name and speed of edge `source[i]`.

        The caller adds edges, and must replace the other arrays to match.
        """
        names = ["label", *(key for key in self._array_names if key in _SPEED_ARRAYS)]
        return replace(self, **{key: getattr(self, key)[source] for key in names})

    def to_arrays(self) -> dict[str, Any]:
        """Return everything as numeric arrays, which `numpy.savez` stores without pickling."""
        text = {
            "format_version": _FORMAT_VERSION,
            "name": self.name,
            "labels": self.labels,
            "notes": self.notes,
            "is_from_osm": self.is_from_osm,
        }
        arrays = {key: getattr(self, key) for key in self._array_names}
        return arrays | {"text": np.frombuffer(json.dumps(text).encode(), np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Network":
        """Rebuild a network from `to_arrays`. Compiled code trusts it, so all of it is checked."""
        try:
            text = json.loads(np.asarray(arrays["text"]).tobytes())
            kinds = _ARRAYS | {key: kind for key, kind in _SPEED_ARRAYS.items() if key in arrays}
            network = cls(
                **{key: np.ascontiguousarray(arrays[key], kind) for key, kind in kinds.items()},
                labels=tuple(map(str, text["labels"])),
                name=str(text["name"]),
                notes=tuple(map(str, text.get("notes", ()))),
                is_from_osm=bool(text.get("is_from_osm", True)),
            )
            if text["format_version"] == _FORMAT_VERSION and network._is_sound():
                return network
        except (KeyError, TypeError, ValueError, IndexError, RecursionError):
            pass
        raise RidesharingError(
            "The saved street network is damaged, or from a newer version. "
            "Load the streets from their own file and save again."
        )

    def _is_sound(self) -> bool:
        """Whether the arrays have matching shapes, and every index and value is in range."""
        edges = len(self)
        points = len(self.lonlat)
        shapes = [(edges, 2), (edges,), (edges,), (edges,), (points, 2), (edges + 1,)]
        speed_arrays = self._array_names[len(_ARRAYS) :]
        return bool(
            [getattr(self, key).shape for key in _ARRAYS] == shapes
            and all(getattr(self, key).shape == (edges,) for key in speed_arrays)
            and (self.limit is None or 0 <= self.limit.min() <= self.limit.max() < np.inf)
            and edges <= MAX_EDGES
            and points <= MAX_POINTS
            and 0 <= self.nodes.min() <= self.nodes.max() < 2 * edges
            and 0 <= self.label.min() <= self.label.max() < len(self.labels)
            and 0 < self.length.min() <= self.length.max() <= LONGEST_EDGE
            and (self.offsets[0], self.offsets[-1]) == (0, points)
            and 0 <= self.offsets.min() <= self.offsets.max() <= points
            and np.diff(self.offsets).min() >= 2
            and (np.abs(self.lonlat) <= [180, 90]).all()
            and self.allows(STOP).any()
            and (self.allows(DRIVE) & self.allows(WALK))[self.allows(STOP)].all()
        )


def check_size(edges: int, points: int = 0) -> None:
    """Refuse a network past the limits, as soon as a reader has counted that much of it."""
    if edges > MAX_EDGES or points > MAX_POINTS:
        raise RidesharingError(
            f"The street network has over {MAX_EDGES:,} edges or {MAX_POINTS:,} points. "
            "Cut it to the area of the trips."
        )


def runs(starts: Ints, counts: Ints, steps: Ints | int = 1) -> Ints:
    """Concatenate the ranges of `counts[i]` numbers that start at `starts[i]`, `steps` apart."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    strides = np.repeat(np.broadcast_to(steps, counts.shape), counts)
    numbers: Ints = np.repeat(starts, counts) + within * strides
    return numbers


def offsets_of(counts: Ints) -> Ints:
    """Return where each run starts when they are stored end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
