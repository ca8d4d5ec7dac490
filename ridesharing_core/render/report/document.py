"""A report's content, apart from its form. All text in it is plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.result import Result
from ridesharing_core.render.charts.images import chart_image
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.formats import join_sentences
from ridesharing_core.support.messages import without_flags

if TYPE_CHECKING:
    from ridesharing_core.render.files.gis_layers import Layer
    from ridesharing_core.render.places.thematic import ThematicMap

Form = Literal["html", "pdf", "docx"]
FORMS: tuple[Form, ...] = ("pdf", "docx", "html")
"""In the order in which pages offer them."""

_MIN_SMALL_CHARTS = 3
_ROW_WIDTH_PIXELS = 720


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["body", "lead", "answer", "small", "notice", "heading"] = "body"


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


class Tile(NamedTuple):
    label: str
    value: str
    remark: str = ""
    change: str = ""
    """The change against what the remark names."""
    meaning: str = ""


@dataclass(frozen=True)
class Tiles:
    """A few large figures."""

    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Facts:
    """Named statements. A report sets them two abreast if their names are short."""

    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    """These are set flush left; the others hold numbers."""
    strong_row: int | None = None


@dataclass(frozen=True)
class Picture:
    """A figure or chart. `draw` returns the bytes of a file of the kind that it is given."""

    draw: Callable[[Literal["svg", "pdf", "png"]], bytes]
    description: str
    """The alternative text, for readers who cannot see the picture."""
    heading: str = ""


@dataclass(frozen=True)
class PictureRow:
    """Small pictures of equal width, side by side on paper."""

    pictures: Sequence[Picture]


@dataclass(frozen=True, eq=False)
class ChartBlock:
    """A Vega-Lite chart: live on a page, and a picture in a report."""

    chart: Chart
    name: str
    """It names the chart's files, and is unique on its page."""
    printed_height: int = 200
    opens: Sequence[Inputs] = ()
    """The inputs that a click opens, indexed by the `point` of the row that is clicked."""
    chooses: tuple[type, str] | None = None
    """In place of `opens`: an options class, and its field that a click sets to the `point`."""


class MapFile(NamedTuple):
    """Something to save from a map, which is built when it is asked for."""

    label: str
    name: str
    build: Callable[[], bytes]


@dataclass(frozen=True, eq=False)
class MapBlock:
    """A thematic map over a result's ground: live on a page, and a picture in a report."""

    result: Result
    picture: "ThematicMap"
    whole: bool = False
    """Whether it also frames the trips that a service area leaves out."""
    name: str = "map"
    """It names the map's files, and its layer."""
    remarks: str = ""
    """They open the caption of a picture that is saved from a page."""
    layer: Callable[[], "Layer"] | None = None
    """Its shapes and figures, for a GIS."""
    files: Sequence[MapFile] = ()
    """Any other files that a page offers beside the picture and the layer."""


@dataclass(frozen=True, eq=False)
class PlaybackBlock:
    """A result's vehicles and riders, moving on a map. Only a page shows it."""

    result: Result
    layer: Callable[[], "Layer"]


@dataclass(frozen=True, eq=False)
class Listing:
    """A long table that can be sorted and searched. Only a page shows it."""

    title: str
    rows: pd.DataFrame
    number_formats: Mapping[str, str] = field(default_factory=dict)
    """By column, as for printf."""


@dataclass(frozen=True, eq=False)
class Offer:
    """A button that makes some inputs the planner's own. Only a page shows it."""

    name: str
    """Unique on its page."""
    label: str
    inputs: Inputs


@dataclass(frozen=True)
class SideBySide:
    """Columns on a page. A report sets them one after another, but for a row of small charts."""

    columns: Sequence[Sequence["Block"]]
    widths: Sequence[int] | None = None


@dataclass(frozen=True)
class Details:
    """What a page holds one click away, and a report prints."""

    title: str
    blocks: Sequence["Block"]


def chart_picture(chart: Chart, description: str, height: int = 150) -> Picture:
    """Return a chart as wide as the report's text, with a plot `height` pixels high."""
    spec, rows = chart
    return Picture(partial(chart_image, (spec | {"height": height}, rows)), description)


PrintedBlock = Paragraph | Bullets | Tiles | Facts | Table | Picture | PictureRow
PageOnlyBlock = PlaybackBlock | Listing | Offer
Block = PrintedBlock | PageOnlyBlock | ChartBlock | MapBlock | SideBySide | Details


def answer(sentences: Sequence[str]) -> Paragraph:
    """Return the paragraph of findings, skipping empty sentences. A page sets the first in bold."""
    return Paragraph(join_sentences(sentences), "answer")


def _small_charts(block: SideBySide) -> list[ChartBlock]:
    """Return the block's charts if it is nothing but a row of several, and otherwise none."""
    charts = [column[0] for column in block.columns if len(column) == 1]
    small = [chart for chart in charts if isinstance(chart, ChartBlock)]
    return small if len(small) == len(block.columns) >= _MIN_SMALL_CHARTS else []


def _narrow_picture(block: ChartBlock, abreast: int) -> Picture:
    """Return a chart as a picture narrow enough for `abreast` of them to fit in a row."""
    spec, rows = block.chart
    spec = spec | {"width": _ROW_WIDTH_PIXELS // abreast, "autosize": "fit-x"}
    spec["config"] = {"legend": {"direction": "vertical"}}
    return chart_picture((spec, rows), spec.get("description", block.name), block.printed_height)


def printed(blocks: Sequence[Block], miles: bool) -> list[PrintedBlock]:
    """Return blocks as they go on paper: one after another, with charts and maps as pictures."""
    flat: list[PrintedBlock] = []
    for block in blocks:
        if isinstance(block, SideBySide):
            charts = _small_charts(block)
            if charts:
                flat.append(PictureRow([_narrow_picture(each, len(charts)) for each in charts]))
            else:
                for column in block.columns:
                    flat += printed(column, miles)
        elif isinstance(block, Details):
            flat += [Paragraph(block.title, "heading"), *printed(block.blocks, miles)]
        elif isinstance(block, ChartBlock):
            description = block.chart[0].get("description", block.name)
            flat.append(chart_picture(block.chart, description, block.printed_height))
        elif isinstance(block, MapBlock):
            # Imported here, so that Matplotlib is loaded only when a map is printed.
            from ridesharing_core.render.places.figures import map_figure

            title = block.picture.title
            draw = partial(map_figure, block.result, block.picture, miles=miles, whole=block.whole)
            flat.append(Picture(draw, f"Map. {title}.", title))
        elif isinstance(block, Paragraph) and block.style == "answer":
            flat.append(Paragraph(block.text))
        elif not isinstance(block, PageOnlyBlock):
            flat.append(block)
    return flat


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block] = field(default_factory=list)


@dataclass(frozen=True)
class Document:
    """A report's content, which `typeset_document` sets as HTML, PDF or Word."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    byline: str = ""
    logo: bytes = b""
    """A PNG."""


def titled_document(
    title: str, subtitle: str, sections: Sequence[Section], cover: Cover | None
) -> Document:
    """Return a document under `title`, or the planner's own, with their author, date and logo."""
    cover = cover or Cover()
    today = date.today()
    day = cover.date.strip() or f"{today.day} {today:%B %Y}"
    author = cover.author.strip()
    byline = f"{author} · {day}" if author else day
    sections = [Section(each.heading, list(map(_for_readers, each.blocks))) for each in sections]
    return Document(cover.title.strip() or title, subtitle, sections, byline, cover.logo)


def _for_readers(block: Block) -> Block:
    """Remove command-line flags from a note, since they mean nothing to a report's readers."""
    if isinstance(block, Paragraph) and block.style in ("small", "notice"):
        return Paragraph(without_flags(block.text), block.style)
    return block


def notes_of(cover: Cover | None) -> list[Section]:
    """Return the planner's notes, a paragraph for each line."""
    if cover is None:
        return []
    paragraphs = [Paragraph(line) for line in cover.notes.splitlines() if line.strip()]
    return [Section("Notes", paragraphs)] if paragraphs else []


def remark_of(tile: Tile) -> str:
    return f"{tile.change} against {tile.remark}" if tile.change else tile.remark


def as_data(part: Any, store_picture: Callable[[Picture], str]) -> Any:
    """Return a document, or any part of one, as JSON values for a template.

    `store_picture` stores a picture and returns the name by which the template finds it.
    """
    if isinstance(part, str):
        return printable(part)
    if isinstance(part, Tile):
        return as_data([part.label, part.value, remark_of(part)], store_picture)
    if isinstance(part, list | tuple):
        return [as_data(each, store_picture) for each in part]
    if part is None or isinstance(part, int):
        return part
    data = {
        each.name: as_data(getattr(part, each.name), store_picture)
        for each in fields(part)
        if each.name not in ("draw", "logo")
    }
    source = {"source": store_picture(part)} if isinstance(part, Picture) else {}
    return {"kind": type(part).__name__.lower(), **data, **source}
