"""What the download buttons call. The drawing and writing libraries load on the first press."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ridesharing_core.plan.cover import Cover
from ridesharing_core.render.report.document import Form

if TYPE_CHECKING:
    from ridesharing_core.render.figures.figure_layout import Kind
    from ridesharing_core.render.scenarios.comparison import Comparison
    from ridesharing_core.studies.service_comparison import Measure, ServiceComparison


def services_report(
    comparison: ServiceComparison,
    form: Form,
    measure: Measure,
    miles: bool,
    cover: Cover | None = None,
) -> bytes:
    from ridesharing_core.render.report.operations import services_report

    return services_report(comparison, form, measure, miles, cover)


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
