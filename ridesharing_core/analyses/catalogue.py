"""Every analysis, in the order of the pages and of the report."""

from typing import Any

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.analyses.analysis import Analysis, Subject

ANALYSES: list[Analysis[Any, Any]] = [
    plan_vehicles.ANALYSIS,
]


def analyses_of(subject: Subject, page: str | None = None) -> list[Analysis[Any, Any]]:
    """Those that apply to a subject: on one page, or on any."""
    return [each for each in ANALYSES if page in (None, each.page) and each.applies(subject)]
