"""Every analysis, in the order of the pages and of the report."""

from typing import Any

from ridesharing_core.analyses import (
    fare_rules,
    fare_stability,
    flag_fall,
    fleet_size,
    how_sure,
    operations,
    places,
    plan_vehicles,
    reliable_fleet,
    report_sections,
    scenarios,
    sweep,
    tariff,
    what_helps,
    who_loses,
    who_would_ride,
)
from ridesharing_core.analyses.analysis import Analysis, Subject

ANALYSES: list[Analysis[Any, Any]] = [
    fleet_size.ANALYSIS,
    reliable_fleet.ANALYSIS,
    what_helps.ANALYSIS,
    operations.THROUGH_THE_DAY,
    operations.BUDGET,
    how_sure.ANALYSIS,
    who_would_ride.ANALYSIS,
    report_sections.MAP,
    report_sections.KEY_FIGURES,
    plan_vehicles.ANALYSIS,
    scenarios.ANALYSIS,
    sweep.ANALYSIS,
    fare_rules.ANALYSIS,
    tariff.ANALYSIS,
    who_loses.ANALYSIS,
    flag_fall.ANALYSIS,
    fare_stability.ANALYSIS,
    *places.ANALYSES,
    report_sections.EXAMPLES,
    report_sections.STREETS,
    report_sections.TRAVEL_TIMES,
    report_sections.ALL_FIGURES,
]


def analyses_of(subject: Subject, page: str | None = None) -> list[Analysis[Any, Any]]:
    """Return the analyses that apply to a subject: those of one `page`, or by default all."""
    return [each for each in ANALYSES if page in (None, each.page) and each.applies(subject)]
