"""GTFS feeds, whose files are taken by name: a route's shape is a table of points too."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from ridesharing_core.support.errors import RidesharingError

_ONLY_IN_A_FEED = {"agency.txt", "routes.txt", "stop_times.txt", "feed_info.txt", "shapes.txt"}


@dataclass(frozen=True)
class FeedFiles:
    """The files of a feed that can hold some `things`, the likeliest first."""

    things: str
    names: tuple[str, ...]
    cure: str


STOPS = FeedFiles("stops", ("stops.txt",), "Give a feed that has one, or a table of points.")
# The first draft of GTFS-Flex kept its zones in areas.txt, as WKT.
AREAS = FeedFiles(
    "zones", ("locations.geojson", "areas.txt"), "Give a GTFS-Flex feed, or a layer of polygons."
)
ZONES = FeedFiles("stops or zones", ("stops.txt", "locations.geojson"), "Give a whole feed.")
TRIPS = FeedFiles(
    "riders' trips",
    ("rider_trip.txt",),
    "Give it as the stops (--stops), and a file of riders as the trips.",
)


def is_feed(paths: Sequence[str]) -> bool:
    """Whether these are the files of a GTFS feed."""
    names = {_file_name(path) for path in paths}
    return len(names & (_ONLY_IN_A_FEED | {"stops.txt"})) >= 2


def paths_of(wanted: FeedFiles, paths: Sequence[str], feed: str) -> list[str]:
    """Return the paths in a feed that hold what is wanted. Refuse a feed that has none."""
    found = [path for name in wanted.names for path in paths if _file_name(path) == name]
    if not found:
        raise RidesharingError(
            f"{feed} is a GTFS feed with no {wanted.names[0]}, so it holds no {wanted.things}. "
            f"{wanted.cure}"
        )
    return found


def _file_name(path: str) -> str:
    return PurePosixPath(path.lower().replace("\\", "/")).name
