"""The report's sections on vehicles, and on which service to run."""

from ridesharing_core.plan.cover import Cover
from ridesharing_core.render import fleet_words
from ridesharing_core.render.charts.service_charts import saved_against_delay
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.figures import captions
from ridesharing_core.render.report import appendix
from ridesharing_core.render.report.document import (
    Block,
    Form,
    Paragraph,
    Picture,
    Section,
    Table,
    chart_picture,
    notes_of,
    titled_document,
)
from ridesharing_core.render.report.typesetting import typeset_document
from ridesharing_core.render.service_words import services_method, side_by_side, verdict
from ridesharing_core.studies.service_comparison import Measure, ServiceComparison, Trial

_WHICH_SERVICE = "Which service should we run?"


def services_picture(comparison: ServiceComparison, measure: Measure, miles: bool) -> Picture:
    return _picture(saved_against_delay(comparison, measure, miles))


def services_section(
    comparison: ServiceComparison, measure: Measure, miles: bool, alone: bool = False
) -> Section:
    """For a comparison with an answer. `alone` is for a report that has nothing before it."""
    caps = ", ".join(f"{cap:g}" for cap in comparison.caps)
    left, trials = len(comparison.trials) - len(comparison.rows), len(comparison.trials)
    remarks = [
        f"The chart has delay caps of {caps} min. Its larger points, and the table, are for "
        f"{comparison.tolerated:g} min.",
        *[f"It lacks {left} of the {trials} plans, which were not finished."] * bool(left),
        services_method(comparison, measure),
        *[fleet_words.fleet_method(comparison.base, miles)]
        * (alone and comparison.planned.minutes is not None),
        captions.ASSUMPTIONS if comparison.study.speeds is None else captions.VARYING_ASSUMPTIONS,
    ]
    blocks: list[Block] = [
        Paragraph(" ".join(verdict(comparison, measure, miles)), "lead" if alone else "body"),
        services_picture(comparison, measure, miles),
        Table(*side_by_side(comparison, miles)),
        *(Paragraph(note, "notice") for note in comparison.fleet_notes),
        Paragraph(" ".join(remarks), "small"),
    ]
    return Section("" if alone else _WHICH_SERVICE, blocks)


def services_report(
    comparison: ServiceComparison,
    form: Form,
    measure: Measure,
    miles: bool = False,
    cover: Cover | None = None,
) -> bytes:
    """The report on a complete comparison of services, as the bytes of a PDF or HTML file.

    The services are ranked by `measure`, at the delay that riders will bear.
    """
    plans = [
        comparison.plan(Trial(each, comparison.tolerated)) for each in comparison.study.options
    ]
    opening = services_section(comparison, measure, miles, alone=True)
    sections = [
        Section("", [*opening.blocks[:1], *appendix.notices(plans, miles), *opening.blocks[1:]]),
        *notes_of(cover),
        appendix.data(plans[0]),
        appendix.parameters(plans[0], miles, without=["service", "gamma"]),
        *appendix.method(plans),
    ]
    subtitle = f"{captions.data_name(comparison.planned)} · {captions.distances_line(plans[0])}"
    return typeset_document(titled_document(_WHICH_SERVICE, subtitle, sections, cover), form)


def _picture(chart: Chart) -> Picture:
    spec, _ = chart
    return chart_picture(chart, spec["description"], height=240)
