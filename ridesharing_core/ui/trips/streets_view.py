"""The choice of a street network and of a list of stops, beside the trips that they serve."""

from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from ridesharing_core.render import formats
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets import osm_download, reading
from ridesharing_core.streets.network import Network
from ridesharing_core.trips.listed_stops import read_stops
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.explore.headline import left_out
from ridesharing_core.ui.explore.street_effects import offer_longer_reach
from ridesharing_core.ui.frame import reporting_errors, show_notes
from ridesharing_core.ui.map.component import plan_map
from ridesharing_core.ui.session import loading
from ridesharing_core.ui.session.plans import current_plan
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

# No file's name starts with a slash.
_STRAIGHT = "/straight"
_OWN = "/own"
_MAP_HEIGHT = 560
_ROAD_FILE = "road_file"
_COLUMN_LABELS = {
    "class": "Class of road",
    "speed": "Speed in km/h",
    "speed_mph": "Speed in mph",
    "oneway": "One-way",
}


@dataclass
class _RoadFile:
    """The last upload, which is read again when the planner names a column."""

    upload: Upload
    moves: int
    """The tab's count of moves, by which it belongs to one project."""
    columns: dict[str, str] = field(default_factory=dict)


def streets_view() -> None:
    choices, outcome = st.columns([2, 3], gap="large")
    with choices:
        _streets()
        _stops()
    with outcome:
        plan = current_plan()
        with st.container(gap="xsmall"):
            left_out(plan)
            offer_longer_reach(plan)
        if len(plan.trips):
            plan_map(plan, "streets", _MAP_HEIGHT)
        show_notes(plan.trips)


def _streets() -> None:
    """Draw the choice between straight lines and a network, with ways to load one."""
    network = state.inputs().streets
    last: Network | None = state.session().latest("streets")
    labels = {_STRAIGHT: "Straight lines"}
    labels |= {name: f"Streets: {name}" for name in reading.street_files()}
    if last is not None and not reading.is_on_offer(last):
        labels[_OWN] = f"Streets: {last.name} (yours)"
    in_use = _STRAIGHT
    if network is not None:
        in_use = network.name if reading.is_on_offer(network) else _OWN

    def choose(option: str) -> None:
        if option in (_STRAIGHT, _OWN):
            loading.use("streets", last if option == _OWN else None)
        else:
            loading.load("streets", partial(reading.street_file_named, option), f"Reading {option}")

    def take(upload: Upload) -> None:
        state.scratch()[_ROAD_FILE] = _RoadFile(upload, current_tab().moves)
        _read_roads()

    st.subheader("Streets", anchor=False)
    widgets.select(
        "streets",
        "Distances",
        labels,
        in_use,
        choose,
        help="Straight lines are quickest. On streets, vehicles keep to one-way rules, riders "
        "cross water by bridges, and meeting points are kerbs with street names.",
    )
    widgets.upload(
        "streets_file",
        "Upload a street file",
        take,
        type=[suffix.lstrip(".") for suffix in reading.MAX_MEGABYTES],
        max_upload_size=reading.MAX_UPLOAD_MEGABYTES,
        help="An OpenStreetMap extract (.osm.pbf), or a GraphML or GeoPackage file of roads. "
        "It stays private to you.",
    )
    _name_columns()
    with st.container(gap="xsmall"), reporting_errors():
        _offer_download()


def _read_roads(**named: str) -> None:
    """Read the uploaded file, with these columns named besides those named before."""
    file: _RoadFile = state.scratch()[_ROAD_FILE]
    file.columns |= {role: name.strip() for role, name in named.items()}
    columns = {role: name for role, name in file.columns.items() if name}
    read = partial(reading.read_uploaded_streets, file.upload.content, file.upload.name, columns)
    loading.load("streets", read, f"Reading {file.upload.name}")


def _name_columns() -> None:
    """Draw fields that name the columns of an uploaded GeoPackage.

    Other formats have fixed names.
    """
    file: _RoadFile | None = state.scratch().get(_ROAD_FILE)
    if file is None or file.moves != current_tab().moves:
        return
    if file.upload.name.lower().endswith(".gpkg"):
        with st.expander(plain(f"Name the columns of {file.upload.name}")):
            for role, label in _COLUMN_LABELS.items():
                widgets.text(
                    f"street_column_{role}",
                    label,
                    file.columns.get(role, ""),
                    partial(_name_column, role),
                    placeholder="Worked out from the file",
                )


def _name_column(role: str, name: str) -> None:
    _read_roads(**{role: name})


def _offer_download() -> None:
    """Offer to download the streets around the trips from OpenStreetMap."""
    trips = state.inputs().trips
    if not len(trips):
        return
    size = osm_download.square_km(osm_download.area_of(trips))
    read = partial(osm_download.download_streets, trips)
    download = partial(loading.load, "streets", read, "Downloading streets")
    icon = ":material/cloud_download:"
    widgets.button("download_streets", "Download streets", download, icon=icon)
    st.caption(
        f"Asks OpenStreetMap for the {formats.count(size)} km² around these trips (at most "
        f"{formats.count(osm_download.MAX_SQUARE_KM)}), which can take minutes. Only the area's "
        "corners are sent."
    )


def _stops() -> None:
    """Draw the choice between stopping anywhere and at listed stops, with their uploader."""
    last = state.session().latest("stops")
    labels = {False: "Anywhere"}
    if last is not None:
        labels[True] = f"Listed: {last.name}"

    def take(upload: Upload) -> None:
        read = partial(read_stops, upload, state.inputs().trips)
        loading.load("stops", read, f"Reading {upload.name}")

    st.subheader("Stops", anchor=False)
    widgets.select(
        "stops",
        "Where shared rides may stop",
        labels,
        state.inputs().stops is not None,
        lambda is_listed: loading.use("stops", last if is_listed else None),
        help="Keep shared rides to a list of stops, such as the bus stops. Whoever rides alone "
        "goes door to door.",
    )
    widgets.upload(
        "stops_file",
        "Upload a list of stops",
        take,
        help="A GTFS zip or stops.txt, or a table or layer of points. It stays private to you.",
    )
    if not SERVICES[state.parameters().service].shares_stops:
        st.caption("The present service stops at riders' own doors, so it uses no list.")
