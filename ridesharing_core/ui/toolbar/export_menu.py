"""The menu of exports. Each file is built, and its libraries loaded, only on a press."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import streamlit as st

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.render.figures.captions import shown_rules
from ridesharing_core.render.files import FILE_NAMES
from ridesharing_core.render.files.results import Results
from ridesharing_core.render.map.simulation import served_map
from ridesharing_core.render.places.results import Places
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import known_findings, subject_of
from ridesharing_core.ui.downloads import download, download_row, stem_of
from ridesharing_core.ui.explore.selection import rider_in_view
from ridesharing_core.ui.places.choices import place_options
from ridesharing_core.ui.session.plans import current_result
from ridesharing_core.ui.toolbar.cover_fields import cover_fields
from ridesharing_core.ui.toolbar.report_view import report_view

if TYPE_CHECKING:
    from ridesharing_core.render.figures.layout import Kind

_SLOW_FROM_RIDERS = 50_000
_MAX_RIDERS_FOR_A_QUICK_FLEET = 20_000
_PLAN_KINDS: tuple[Kind, ...] = ("svg", "pdf")
_RIDE_KINDS: tuple[Kind, ...] = ("svg", "pdf", "png")
_FORMAT_LABELS = {"xlsx": "Excel", "csv": "CSV", "gpkg": "GeoPackage", "geojson": "GeoJSON"}
# No download stands beside the fields: its click would arrive before the text that it ends.
_VIEWS = {"report": "Report", "cover": "Title, logo and notes", "files": "Tables and maps"}


@dataclass(frozen=True)
class ExportOptions:
    key: ClassVar[str] = "export"
    is_work: ClassVar[bool] = False

    with_vehicles: bool | None = None
    """Until the planner says, they are included wherever they are quick to work out."""


def export_menu() -> None:
    scratch = state.scratch()
    view = scratch.get("export_view", "report")
    widgets.segments(
        "export_view", "Show", _VIEWS, view, partial(scratch.__setitem__, "export_view")
    )
    if view == "cover":
        cover_fields()
        return
    subject = subject_of(current_result())
    if view == "report":
        report_view(subject, {plan_vehicles.ANALYSIS.key: _adds_vehicles(subject)})
    else:
        _tables(subject)
        _maps(subject)


def _adds_vehicles(subject: Subject) -> bool:
    """Return whether a plan's exports include the vehicles for its rides."""
    if not plan_vehicles.ANALYSIS.applies(subject):
        return False
    if subject.result.parameters.fleet_size is not None:
        return True
    chosen = state.options(ExportOptions).with_vehicles
    if chosen is not None:
        return chosen
    return len(subject.result.trips) <= _MAX_RIDERS_FOR_A_QUICK_FLEET


def _tables(subject: Subject) -> None:
    """Draw the downloads of tables and GIS layers."""
    result = subject.result
    stem = stem_of(result.trips)
    results = _results_builder(subject)

    def offer(format: str) -> None:
        is_zipped = len(FILE_NAMES[format]) > 1
        name = f"{stem}-{format}.zip" if is_zipped else f"{stem}.{format}"
        download(_FORMAT_LABELS[format], name, lambda: results().as_one_file(format), format)

    with download_row("Tables", "Every figure, rider and stop"):
        offer("xlsx")
        offer("csv")
    with download_row("GIS layers", "For QGIS or ArcGIS"):
        offer("gpkg")
        offer("geojson")
    if plan_vehicles.ANALYSIS.applies(subject) and result.parameters.fleet_size is None:
        choose = state.chooser(ExportOptions, "with_vehicles")
        widgets.checkbox("export_vehicles", "Include the vehicles", _adds_vehicles(subject), choose)
    if len(result.trips) >= _SLOW_FROM_RIDERS:
        st.caption("With this many riders, tables and layers can take a minute or two.")


def _results_builder(subject: Subject) -> Callable[[], Results]:
    """Return a function that builds the results for a download.

    That function cannot read the session, so all that it needs is read here.
    """
    result = subject.result
    assert isinstance(result, Plan | Simulation)
    options = place_options(result)
    adds_vehicles = _adds_vehicles(subject)
    fleet = known_findings(plan_vehicles.ANALYSIS, subject) if adds_vehicles else None

    def build() -> Results:
        exported = result
        if adds_vehicles and isinstance(result, Plan):
            exported = plan_vehicles.with_fleet(fleet, subject) if fleet else result.with_fleet()
        places = Places(exported, subject.rule, options)
        return Results(exported, shown_rules(subject.rule), places=places, rule=subject.rule)

    return build


def _maps(subject: Subject) -> None:
    result = subject.result
    stem = stem_of(result.trips)
    whole = "Map of the requests" if result.on_demand else "Map of the whole plan"
    with download_row(whole, "Sharp at any size"):
        for kind in _PLAN_KINDS:
            build = partial(_whole_map, result, kind, subject.miles)
            download(kind.upper(), f"{stem}-map.{kind}", build, f"map-{kind}")
    if isinstance(result, Plan):
        _offer_one_ride(result, subject)


def _offer_one_ride(plan: Plan, subject: Subject) -> None:
    """Draw the downloads of a picture of the ride in view. They are disabled if there is none."""
    stem = stem_of(plan.trips)
    rider = rider_in_view(plan)
    ride = EMPTY if rider is None else int(plan.solution.car[rider])
    title = "One ride" if ride == EMPTY else f"Ride {ride + 1}"
    hint = "Click a ride on the map first" if ride == EMPTY else "Its stops, times and fares"
    with download_row(title, hint):
        for kind in _RIDE_KINDS:
            build = partial(_one_ride, plan, ride, kind, subject)
            name = f"{stem}-ride-{ride + 1}.{kind}"
            download(kind.upper(), name, build, f"car-{kind}", disabled=ride == EMPTY)


def _whole_map(result: Result, kind: Kind, miles: bool) -> bytes:
    from ridesharing_core.render.figures.plan import plan_figure
    from ridesharing_core.render.places.figures import map_figure

    if isinstance(result, Plan):
        return plan_figure(result, kind, miles)
    return map_figure(result, served_map(result), kind, miles, remarks="")


def _one_ride(plan: Plan, ride: int, kind: Kind, subject: Subject) -> bytes:
    from ridesharing_core.render.figures.ride import ride_figure

    rules = rules_to_compare(plan, subject.rule, subject.compared)
    return ride_figure(plan, ride, kind, subject.rule, subject.miles, rules=rules)
