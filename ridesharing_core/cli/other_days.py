"""`--days`: a simulation's headline figures as ranges over days."""

from typing import TYPE_CHECKING, Annotated

import typer

from ridesharing_core.cli.output import reporting_progress

if TYPE_CHECKING:
    from ridesharing_core.plan.result import Result

DayCount = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=2,
        max=366,
        help="Also run the fleet on so many days, and give ranges: the file's own days, then days "
        "with each departure moved at random. Writes other_days.csv.",
    ),
]


def run_other_days(result: "Result", rule: str, count: int, miles: bool) -> bytes:
    """Print the ranges, and return the figures of each day as a CSV file."""
    from ridesharing_core.plan.metrics.reading import Reading
    from ridesharing_core.render.files.csv_tables import csv_bytes
    from ridesharing_core.render.metric_words import Units
    from ridesharing_core.render.range_words import days_table, range_remarks, range_table
    from ridesharing_core.render.report.console import section_text
    from ridesharing_core.render.report.document import Paragraph, Section
    from ridesharing_core.studies.certainty import headline_keys, with_its_fleet
    from ridesharing_core.studies.days import days_of
    from ridesharing_core.studies.runs import figures_of_each

    inputs = with_its_fleet(Reading(result, rule))
    keys = headline_keys(inputs)
    days = days_of(inputs, count)
    with reporting_progress() as progress:
        figures = figures_of_each(days.cases, rule, keys, progress)
    table = range_table(keys, figures, Units.of(result, miles))
    remarks = Paragraph(range_remarks(keys, len(days), days.sentence))
    typer.echo(f"\n{section_text(Section('On another day', [table, remarks]))}")
    return csv_bytes(days_table(figures))
