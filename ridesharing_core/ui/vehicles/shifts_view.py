"""A simulation's own vehicles, shifts and depot: typed, uploaded or placed on the map."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ridesharing_core.model.parameters import MAX_VEHICLE_SEATS, point_in_degrees
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats, palette
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.render.map.highlight import label_at
from ridesharing_core.render.map.scene import trips_scene
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.vehicle_table import COLUMNS, VehicleTable, read_vehicles
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.session import loading
from ridesharing_core.ui.session.plans import current_result
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.vehicles.views import VehiclesView

_TYPED_NAME = "Your table"
_DRAFT = "vehicles_draft"
_PLACES = {"depot": "The depot", "vehicle": "Another vehicle"}
_MAX_LABELS = 30
_DECIMALS = 5


def shifts_view() -> None:
    inputs = state.inputs()
    left, right = st.columns([5, 4], gap="medium")
    with left:
        _table(inputs)
    with right:
        _map(inputs)


def _present_rows() -> pd.DataFrame:
    """Return the table of vehicles in use, or an empty one."""
    listed = state.inputs().vehicles or VehicleTable(())
    return listed.frame


def _draft() -> tuple[pd.DataFrame, str] | None:
    """Return typed rows that cannot be used yet, with the reason, or None.

    They are dropped when the table that they were typed over is no longer in use.
    """
    typed_over, rows, reason = state.scratch().get(_DRAFT, (None, None, ""))
    if rows is None or typed_over != state.inputs().vehicles:
        return None
    return rows, reason


def _take_rows(rows: pd.DataFrame) -> None:
    """Use edited rows as the table of vehicles, or hold them as a draft if they are not valid."""
    inputs = state.inputs()
    state.scratch().pop(_DRAFT, None)
    if rows.empty:
        loading.use("vehicles", None)
        return
    unplaced = rows["lon"].isna() & rows["lat"].isna()
    if unplaced.any():
        rows.loc[unplaced, ["lon", "lat"]] = _usual_start(inputs)
    try:
        loading.use("vehicles", read_vehicles(rows, _TYPED_NAME))
    except RidesharingError as error:
        state.scratch()[_DRAFT] = inputs.vehicles, rows, str(error)


def _usual_start(inputs: Inputs) -> list[float]:
    """Return where a row without a position starts: the depot, or else amid the trips."""
    if inputs.parameters.depot is not None:
        return list(point_in_degrees(inputs.parameters.depot))
    middle: list[float] = np.median(ends_of(inputs.trips)[:, 0], axis=0).round(_DECIMALS).tolist()
    return middle


def _table(inputs: Inputs) -> None:
    """Draw the editable table of shifts, with ways to fill, clear, save and load it."""
    rows, problem = _draft() or (_present_rows(), "")
    if inputs.vehicles is None:
        st.markdown(
            "**All vehicles are alike, and work all the service hours.** List them to give each "
            "its own seats, shift and starting point."
        )
    else:
        vehicles = formats.count(len(inputs.vehicles), "vehicle")
        shifts = formats.count(len(inputs.vehicles.shifts), "shift")
        st.markdown(f"**{plain(inputs.vehicles.name)}: {vehicles} in {shifts}.**")
    widgets.editable_table("vehicle_rows", rows, _take_rows, column_config=_columns(), height=390)
    if problem:
        st.warning(plain(f"This table is not in use yet. {problem}"), icon=":material/edit:")
    st.caption(
        "A row is one shift; give two rows one name for a split shift. Empty seats and times are "
        "the sidebar's."
    )
    with st.container(horizontal=True, gap="xsmall"):
        if inputs.vehicles is None:
            _offer_present_fleet()
        else:
            widgets.button("vehicles_alike", "Use vehicles that are all alike", _clear)
            frame = inputs.vehicles.frame
            download_csv("Table (CSV)", "vehicles", lambda: frame)
    widgets.upload(
        "vehicles_file",
        "Or load a table with lon and lat and, if wanted, vehicle_id, seats, wheelchair_spaces, "
        "start and end",
        _upload,
    )


def _columns() -> dict[str, Any]:
    column = st.column_config
    count = partial(column.NumberColumn, min_value=0, max_value=MAX_VEHICLE_SEATS, step=1)
    degrees = partial(column.NumberColumn, format=f"%.{_DECIMALS}f", step=10**-_DECIMALS)
    kinds = [
        column.TextColumn("Vehicle"),
        degrees("Longitude"),
        degrees("Latitude"),
        count("Seats"),
        count("Wheelchairs"),
        column.TextColumn("Start", help="Such as 07:00"),
        column.TextColumn("End", help="Such as 15:00"),
    ]
    return dict(zip(COLUMNS, kinds, strict=True))


def _clear() -> None:
    state.scratch().pop(_DRAFT, None)
    loading.use("vehicles", None)


def _upload(file: Upload) -> None:
    loading.load("vehicles", partial(read_vehicles, file), f"Reading {file.name}")


def _offer_present_fleet() -> None:
    """Offer to fill the table with the simulated vehicles, each at its first call."""
    try:
        result = current_result()
    except RidesharingError:
        return  # The view must stay usable, since a depot or a table may put the error right.
    calls = result.tables.calls
    starts = calls[calls["day"] == calls["day"].min()].groupby("vehicle").first()
    lonlat = result.trips.to_lonlat(starts[["x", "y"]].to_numpy()).round(_DECIMALS)
    rows = pd.DataFrame(lonlat, columns=["lon", "lat"])
    if len(rows):
        label = f"List the present {formats.count(len(rows), 'vehicle')}"
        widgets.button("list_vehicles", label, partial(_take_rows, rows), type="primary")


def _on_click(event: Any) -> None:
    """Place the depot, or add a vehicle, where the map was clicked."""
    try:
        longitude, latitude = (round(float(each), _DECIMALS) for each in event["pin"])
    except (KeyError, TypeError, ValueError):
        return
    if state.options(VehiclesView).places != "vehicle":
        state.change(depot=f"{longitude},{latitude}")
        return
    rows, _ = _draft() or (_present_rows(), "")
    added = pd.DataFrame({"lon": [longitude], "lat": [latitude]})
    _take_rows(pd.concat([rows, added], ignore_index=True))


def _marks(inputs: Inputs) -> dict[str, Any]:
    """Return the map's highlight, which shows the depot and where the vehicles start."""
    layers = []
    labels: list[dict[str, Any]] = []
    legend = []
    places = [ends_of(inputs.trips).reshape(-1, 2)]
    if inputs.vehicles is not None:
        rows = inputs.vehicles.frame.drop_duplicates("vehicle_id")
        starts = rows[["lon", "lat"]].to_numpy()
        layers.append(deck_layers.dots("starts", starts, palette.ACCENT, 6, palette.PAPER))
        legend.append(deck_layers.legend_entry("Where a vehicle starts", "stop", palette.ACCENT))
        if len(rows) <= _MAX_LABELS:
            labels += map(label_at, starts, rows["vehicle_id"].str.slice(0, 20))
        places.append(starts)
    if inputs.parameters.depot is not None:
        depot = np.array([point_in_degrees(inputs.parameters.depot)])
        layers.append(deck_layers.dots("depot", depot, palette.INK, 8, palette.PAPER))
        labels.insert(0, label_at(depot[0], "Depot"))
        places.append(depot)
    bounds = deck_layers.bounds_of(np.vstack(places))
    return {"layers": layers, "labels": labels, "legend": legend, "bounds": bounds}


def _map(inputs: Inputs) -> None:
    places = state.options(VehiclesView).places
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.segments(
            "map_places",
            "A click on the map places",
            _PLACES,
            places if places in _PLACES else "depot",
            state.chooser(VehiclesView, "places"),
            label_visibility="visible",
        )
        parameter_fields.field("depot", placeholder="Longitude, latitude")
    scene = cached("scene_shifts", inputs.trips, partial(trips_scene, inputs.trips))
    overlay = {"height": 500, "pins": True, "highlight": _marks(inputs)}
    show_map("shifts", scene, inputs.trips, overlay, _on_click)
    if inputs.parameters.depot is not None:
        st.caption("Vehicles leave the depot for their starting points, and return after a shift.")
