"""How a report opens: its title, and the answer in a few sentences and figures."""

from collections.abc import Sequence

from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render import simulation_words
from ridesharing_core.render.figures import captions
from ridesharing_core.render.formats import count
from ridesharing_core.render.metric_words import figure_tile, figure_tiles, written
from ridesharing_core.render.report import appendix
from ridesharing_core.render.report.assumptions import arithmetic
from ridesharing_core.render.report.document import Block, Facts, Paragraph, Tiles
from ridesharing_core.render.report.findings import finding


def title(result: Result) -> str:
    if result.on_demand:
        return "What an on-demand service would do"
    return "What sharing rides would save"


def in_brief(reading: Reading) -> str:
    """Return `2,000 riders in 703 rides`, or `535 of 609 riders served by 10 vehicles`."""
    riders = count(reading["riders"], "rider")
    if reading.result.on_demand or reading["refused"]:
        vehicles = count(reading["vehicles"], "vehicle")
        return f"{count(reading['served'])} of {riders} served by {vehicles}"
    return f"{riders} in {count(reading['cars'], 'ride')}"


def opening(reading: Reading, miles: bool, ranges: str = "") -> list[Block]:
    """Return the report's first blocks. `ranges` says how far figures move on another day."""
    if isinstance(reading.result, Plan):
        return _of_a_plan(reading.result, reading, miles, ranges)
    return _of_a_simulation(reading, miles, ranges)


def _of_a_simulation(reading: Reading, miles: bool, ranges: str) -> list[Block]:
    sentences = [simulation_words.headline(reading), simulation_words.unserved_sentence(reading)]
    return [
        *_answer([*sentences, ranges]),
        *appendix.notices([reading.result], miles),
        simulation_words.headline_tiles(reading, miles),
        Facts(simulation_words.service_facts(reading, miles)),
    ]


def _answer(sentences: Sequence[str]) -> list[Block]:
    """Return the first sentence as the lead, and any others as a paragraph."""
    first, *others = [sentence for sentence in sentences if sentence]
    blocks: list[Block] = [Paragraph(first, "lead")]
    if others:
        blocks.append(Paragraph(" ".join(others)))
    return blocks


def _of_a_plan(plan: Plan, reading: Reading, miles: bool, ranges: str) -> list[Block]:
    """Return a plan's answer, its notices, its tiles, and the sum behind its cost."""
    # The assumptions have a section of their own, just below.
    assumed = captions.assumptions_line(plan)
    sentences = [each for each in finding(plan, reading.rule, miles) if each != assumed]
    blocks = [*_answer([*sentences, ranges]), *appendix.notices([plan], miles)]
    if not reading["served"]:
        return blocks

    if reading["refused"]:
        refused = f"{count(reading['refused'], 'rider')} refused"
        tiles = [figure_tile(reading, "served_share", miles, refused)]
        keys = ["cars", "vehicle_km", "total_cost"]
    else:
        tiles = []
        keys = ["cars", "vehicle_km", "co2_kg", "total_cost"]
    tiles += figure_tiles(reading, keys, miles).tiles
    if reading["sharers"]:
        longest = f"at most {written(reading, 'delay_max_min', miles)}"
        tiles.append(figure_tile(reading, "delay_median_min", miles, longest))
    sums = Paragraph(f"How it adds up: {arithmetic(plan, miles)}", "small")
    return [*blocks, Tiles(tiles), sums]
