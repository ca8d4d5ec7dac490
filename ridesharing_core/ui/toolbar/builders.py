"""What the download buttons call. The drawing and writing libraries load on the first press."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render.places.place_results import PlaceOptions, Places
from ridesharing_core.render.report.document import Form

if TYPE_CHECKING:
    from ridesharing_core.render.figures.figure_layout import Kind
    from ridesharing_core.render.scenarios.comparison import Comparison
    from ridesharing_core.studies.service_comparison import Measure, ServiceComparison


def report(
    plan: Plan,
    form: Form,
    rule: str,
    miles: bool,
    services: tuple[ServiceComparison, Measure] | None = None,
    places: PlaceOptions | None = None,
    rules: list[str] | None = None,
    cover: Cover | None = None,
) -> bytes:
    """`plan_report`, with sections on the plan's fleet, on `services` and on `places`.

    `services` is a comparison of services with an answer, and the measure that it is judged by.
    """
    from ridesharing_core.analyses.plan_vehicles import fleet_sections
    from ridesharing_core.render.places.place_report import place_sections
    from ridesharing_core.render.report.operations import services_section
    from ridesharing_core.render.report.plan_report import plan_report

    compared = [services_section(*services, miles)] if services else []
    where = place_sections(Places(plan, rule, places), miles) if places else []
    sections = [*fleet_sections(plan, miles), *compared, *where]
    return plan_report(plan, form, rule, miles, rules, sections, cover)


def services_report(
    comparison: ServiceComparison,
    form: Form,
    measure: Measure,
    miles: bool,
    cover: Cover | None = None,
) -> bytes:
    from ridesharing_core.render.report.operations import services_report

    return services_report(comparison, form, measure, miles, cover)


def plan_figure(plan: Plan, kind: Kind, miles: bool) -> bytes:
    from ridesharing_core.render.figures.plan_figure import plan_figure

    return plan_figure(plan, kind, miles)


def ride_figure(
    plan: Plan, ride: int, kind: Kind, rule: str, miles: bool, rules: Sequence[str] | None = None
) -> bytes:
    from ridesharing_core.render.figures.ride_figure import ride_figure

    return ride_figure(plan, ride, kind, rule, miles, rules=rules)


def results(plan: Plan, format: str, rule: str, places: PlaceOptions | None = None) -> bytes:
    """A format's one file, or a zip of its several."""
    from ridesharing_core.render.figures.captions import shown_rules
    from ridesharing_core.render.files.result_files import Results, zipped

    where = Places(plan, rule, places) if places else None
    files = list(Results(plan, shown_rules(rule), places=where).files(format))
    return files[0][1] if len(files) == 1 else zipped(files)


def comparison_report(comparison: Comparison, form: Form, cover: Cover | None = None) -> bytes:
    from ridesharing_core.render.scenarios.comparison_report import comparison_report

    return comparison_report(comparison, form, cover)


def comparison_maps(comparison: Comparison, other: int, kind: Kind) -> bytes:
    from ridesharing_core.render.scenarios.comparison_report import maps_figure

    return maps_figure(comparison, other, kind)


def comparison_numbers(comparison: Comparison, format: str) -> bytes:
    from ridesharing_core.render.files.csv_files import csv_bytes
    from ridesharing_core.render.files.result_files import zipped
    from ridesharing_core.render.files.workbook import workbook_bytes
    from ridesharing_core.render.scenarios.comparison import comparison_tables

    tables = comparison_tables(comparison)
    if format == "xlsx":
        return workbook_bytes(tables)
    return zipped((f"{name}.csv", csv_bytes(table)) for name, table in tables.items())
