"""The menu of exports. Each file is built only when its button is pressed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import streamlit as st

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.render.files import FILE_NAMES
from ridesharing_core.render.report.document import FORMS, Form
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import known_findings, subject_of
from ridesharing_core.ui.downloads import download, download_row, stem_of
from ridesharing_core.ui.explore.selection import rider_in_view
from ridesharing_core.ui.places_page.place_choices import place_options
from ridesharing_core.ui.services_page.comparison_controller import answered_comparison
from ridesharing_core.ui.session.plans import current_plan
from ridesharing_core.ui.toolbar import builders
from ridesharing_core.ui.toolbar.cover_fields import cover_fields

_SLOW_FROM_RIDERS = 50_000
_MAX_RIDERS_FOR_A_QUICK_FLEET = 20_000
_FORMAT_LABELS = {"xlsx": "Excel", "csv": "CSV", "gpkg": "GeoPackage", "geojson": "GeoJSON"}
# No download stands beside the fields: its click would arrive before the text that it ends.
_VIEWS = {"files": "Files", "cover": "Title, logo and notes"}


@dataclass(frozen=True)
class ExportOptions:
    key: ClassVar[str] = "export"
    is_work: ClassVar[bool] = False

    with_vehicles: bool | None = None
    """Until the planner says, they are included wherever they are quick to work out."""


def export_menu() -> None:
    scratch = state.scratch()
    view = scratch.get("export_view", "files")
    widgets.segments(
        "export_view", "Show", _VIEWS, view, partial(scratch.__setitem__, "export_view")
    )
    if view == "cover":
        cover_fields()
    else:
        _files(current_plan())


def _files(plan: Plan) -> None:
    display = state.display()
    cover = state.session().cover
    rule = display.rule
    stem = stem_of(plan.trips)
    places = place_options(plan)
    services = answered_comparison()
    compared = rules_to_compare(plan, rule, display.compared)
    exported = _plan_builder(plan)

    def report(form: Form) -> bytes:
        return builders.report(
            exported(), form, rule, display.miles, services, places, compared, cover
        )

    def offer(what: str, suffix: str, build: Callable[[], bytes]) -> None:
        download(suffix.upper(), f"{stem}-{what}.{suffix}", build, f"{what}-{suffix}")

    def offer_data(format: str) -> None:
        is_zipped = len(FILE_NAMES[format]) > 1
        name = f"{stem}-{format}.zip" if is_zipped else f"{stem}.{format}"
        label = _FORMAT_LABELS[format]
        download(label, name, lambda: builders.results(exported(), format, rule, places), format)

    with download_row("Report", "Findings, map, fares and method"):
        for form in FORMS:
            offer("report", form, partial(report, form))
    with download_row("Map of the whole plan", "Sharp at any size"):
        for kind in ("svg", "pdf"):
            offer("map", kind, partial(builders.plan_figure, plan, kind, display.miles))
    _one_ride(plan, compared)
    with download_row("Tables", "Every rider and ride"):
        offer_data("xlsx")
        offer_data("csv")
    with download_row("GIS layers", "For QGIS or ArcGIS"):
        offer_data("gpkg")
        offer_data("geojson")
    if plan.trips.minutes is not None and plan.parameters.fleet_size is None:
        widgets.checkbox(
            "export_vehicles",
            "Include the vehicles in the report and the tables",
            _includes_vehicles(plan),
            state.chooser(ExportOptions, "with_vehicles"),
        )
    if len(plan.trips) >= _SLOW_FROM_RIDERS:
        st.caption("With this many riders, tables and layers can take a minute or two.")


def _includes_vehicles(plan: Plan) -> bool:
    if plan.trips.minutes is None:
        return False
    if plan.parameters.fleet_size is not None:
        return True
    chosen = state.options(ExportOptions).with_vehicles
    return len(plan.trips) <= _MAX_RIDERS_FOR_A_QUICK_FLEET if chosen is None else chosen


def _plan_builder(plan: Plan) -> Callable[[], Plan]:
    """What a download calls for its plan."""
    if not _includes_vehicles(plan):
        return lambda: plan
    subject = subject_of(plan)
    fleet = known_findings(plan_vehicles.ANALYSIS, subject)
    return plan.with_fleet if fleet is None else partial(plan_vehicles.with_fleet, fleet, subject)


def _one_ride(plan: Plan, compared: list[str]) -> None:
    display = state.display()
    rider = rider_in_view(plan)
    ride = EMPTY if rider is None else int(plan.solution.car[rider])
    title = "One ride" if ride == EMPTY else f"Ride {ride + 1}"
    hint = "Click a ride on the map first" if ride == EMPTY else "Its stops, times and fares"
    with download_row(title, hint):
        for kind in ("svg", "pdf", "png"):
            figure = partial(
                builders.ride_figure, plan, ride, kind, display.rule, display.miles, compared
            )
            name = f"{stem_of(plan.trips)}-ride-{ride + 1}.{kind}"
            download(kind.upper(), name, figure, f"car-{kind}", disabled=ride == EMPTY)
