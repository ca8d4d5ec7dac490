"""A document as a Word file that can be edited: its headings, lists and tables are Word's own."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Mm, Pt, RGBColor
from PIL import Image

from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Paragraph,
    Picture,
    PictureRow,
    Table,
    Tiles,
    remark_of,
)

_PAGE_WIDTH = Mm(210)
_PAGE_HEIGHT = Mm(297)
_MARGIN = Mm(18)
_TEXT_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_LOGO_WIDTH = Mm(42)
_LOGO_HEIGHT = Mm(16)
_FONT = "Calibri"
_INK = "1C2433"
_MUTED = "566070"
_ACCENT = "1F62C4"
_LINE = "D9DEE5"
_MAX_ROWS_KEPT_TOGETHER = 15
_WIDEST_COLUMN_LETTERS = 60
_PADDING_LETTERS = 4
_POINTS_FOR_A_ROW_OF_DIGITS = 600
"""A size of type times the digits that fit across the page, in a wide stand-in for the font."""

# Each style's size in points, colour, and whether it is bold.
_STYLES = {
    "Normal": (10.5, _INK, False),
    "Title": (22, _INK, True),
    "Subtitle": (10, _MUTED, False),
    "Heading 1": (14, _ACCENT, True),
    "Heading 2": (11, _INK, True),
    "Caption": (10, _INK, True),
    "Footer": (8, _MUTED, False),
    "Answer": (12.5, _INK, False),
    "Small Print": (8.5, _MUTED, False),
    "Notice": (10, _INK, False),
    "Table Text": (9, _INK, False),
    "Key Figure": (15, _INK, True),
}
_STYLE_OF_PARAGRAPH = {
    "body": "Normal",
    "answer": "Normal",
    "lead": "Answer",
    "small": "Small Print",
    "notice": "Notice",
    "heading": "Heading 2",
}


def word_bytes(document: Document) -> bytes:
    """Return the bytes of a Word file of the document."""
    file = docx.Document()
    _set_styles(file)
    _set_page(file, document)
    _add_title(file, document)
    for section in document.sections:
        if section.heading:
            file.add_heading(printable(section.heading), level=1)
        for block in section.blocks:
            _add_block(file, block)
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _element(tag: str, **attributes: str) -> Any:
    """Return a piece of Word's XML, for what python-docx has no property for."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): text for name, text in attributes.items()})


def _shading(colour: str) -> Any:
    return _element("shd", val="clear", color="auto", fill=colour)


def _set_styles(file: Any) -> None:
    """Give the template's styles our fonts, colours and spacing, and add those that it lacks."""
    styles = file.styles
    for name, (points, colour, is_bold) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        font = styles[name].font
        font.size = Pt(points)
        font.color.rgb = RGBColor.from_string(colour)
        font.bold = is_bold
        font.italic = False
        font.name = _FONT
    styles["Normal"].paragraph_format.space_after = Pt(6)
    styles["Normal"].paragraph_format.line_spacing = 1.0
    styles["Title"].paragraph_format.space_after = Pt(6)
    styles["Subtitle"].paragraph_format.space_after = Pt(12)
    styles["Heading 1"].paragraph_format.space_before = Pt(14)
    styles["Heading 1"].paragraph_format.space_after = Pt(4)
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.space_after = Pt(3)
    styles["Notice"].element.get_or_add_pPr().append(_shading("FDF4E0"))
    for name in ("Table Text", "Key Figure"):
        styles[name].paragraph_format.space_before = Pt(2)
        styles[name].paragraph_format.space_after = Pt(2)


def _set_page(file: Any, document: Document) -> None:
    """Set the page size, the footer with its page number, and the file's properties."""
    page = file.sections[0]
    page.page_width = _PAGE_WIDTH
    page.page_height = _PAGE_HEIGHT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    page.footer_distance = _MARGIN // 2
    footer = page.footer.paragraphs[0]
    footer.text = f"{printable(document.subtitle)} · Page "
    number = footer.add_run().element
    number.append(_element("fldChar", fldCharType="begin"))
    instruction = _element("instrText")
    instruction.text = "PAGE"
    number.append(instruction)
    number.append(_element("fldChar", fldCharType="end"))

    # The template comes with its own author, dates and comment.
    about = file.core_properties
    about.title = printable(document.title, 255)
    about.author = about.comments = ""
    about.created = about.modified = datetime.now(UTC)


def _add_title(file: Any, document: Document) -> None:
    """Add the logo, the title and the lines under it."""
    if document.logo:
        width, height = Image.open(io.BytesIO(document.logo)).size
        fitted = min(_LOGO_WIDTH, _LOGO_HEIGHT * width // height)
        paragraph = file.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        _add_image(paragraph, document.logo, "Logo", fitted)
    file.add_paragraph(printable(document.title), "Title")
    lines = [printable(line) for line in (document.byline, document.subtitle) if line]
    file.add_paragraph("\n".join(lines), "Subtitle")


def _add_block(file: Any, block: Block) -> None:
    """Add one of the blocks that `printed` returns."""
    if isinstance(block, Paragraph):
        file.add_paragraph(printable(block.text), _STYLE_OF_PARAGRAPH[block.style])
    elif isinstance(block, Bullets):
        for line in block.lines:
            file.add_paragraph(printable(line), "List Bullet")
    elif isinstance(block, Tiles):
        _add_tiles(file, block)
    elif isinstance(block, Facts):
        _add_table(file, Table([], block.facts, text_columns=(0, 1)))
    elif isinstance(block, Table):
        _add_table(file, block)
    elif isinstance(block, PictureRow):
        paragraph = file.add_paragraph()
        for each in block.pictures:
            width = _TEXT_WIDTH // len(block.pictures) - Mm(1)
            _add_image(paragraph, each.draw("png"), each.description, width)
    else:
        assert isinstance(block, Picture), "Blocks are first made fit for paper by `printed`."
        if block.heading:
            file.add_paragraph(printable(block.heading), "Caption")
        _add_image(file.add_paragraph(), block.draw("png"), block.description, _TEXT_WIDTH)


def _add_image(paragraph: Any, png: bytes, description: str, width: int) -> None:
    run = paragraph.add_run()
    run.add_picture(io.BytesIO(png), width=Emu(max(width, 1)))
    (properties,) = run.element.xpath(".//wp:docPr")
    properties.set("descr", printable(description))
    # LibreOffice would otherwise set it in from the margin.
    properties.getparent().attrib.update({"distL": "0", "distR": "0"})


def _add_tiles(file: Any, block: Tiles) -> None:
    """Add tiles as a shaded table, with a column for each."""
    if not block.tiles:
        return
    # The figures shrink together until the longest fits its tile on one line.
    longest = max(len(tile.value) for tile in block.tiles)
    fitting = _POINTS_FOR_A_ROW_OF_DIGITS // max(1, longest * len(block.tiles))
    points = min(_STYLES["Key Figure"][0], fitting)
    # Three rows keep the figures level where a label takes two lines.
    table = file.add_table(3, len(block.tiles))
    for column, tile in zip(table.columns, block.tiles, strict=True):
        label, value, remark = column.cells
        _write(label, tile.label).paragraph_format.keep_with_next = True
        figure = _write(value, tile.value, "Key Figure")
        figure.paragraph_format.keep_with_next = True
        figure.runs[0].font.size = Pt(points)
        _write(remark, remark_of(tile), "Small Print")
    for properties in file.element.xpath("(.//w:tbl)[last()]//w:tcPr"):
        properties.append(_shading("F3F5F8"))
    _add_gap(file)


def _add_table(file: Any, block: Table) -> None:
    """Add a table. A short one is not split across pages."""
    has_header = bool(block.header)
    rows = [block.header, *block.rows] if has_header else list(block.rows)
    if not rows:
        return
    table = file.add_table(0, len(rows[0]))
    table.autofit = False
    for column, width in zip(table.columns, _column_widths(rows), strict=True):
        column.width = Emu(width)
    strong_rows = [0] if has_header else []
    if block.strong_row is not None:
        strong_rows.append(block.strong_row + 1)

    for place, texts in enumerate(rows):
        keeps_with_next = place < len(rows) - 1 and len(rows) <= _MAX_ROWS_KEPT_TOGETHER
        for column, (cell, text) in enumerate(zip(table.add_row().cells, texts, strict=True)):
            paragraph = _write(cell, text)
            paragraph.paragraph_format.keep_with_next = keeps_with_next or place == 0
            if place in strong_rows:
                paragraph.runs[0].bold = True
            if column not in block.text_columns:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _rule_rows(file.element.xpath("(.//w:tbl)[last()]")[0], has_header)
    _add_gap(file)


def _rule_rows(table: Any, has_header: bool) -> None:
    """Draw a line under each row, and repeat the header on every page."""
    for place, row in enumerate(table.tr_lst):
        is_header = has_header and place == 0
        row.get_or_add_trPr().append(_element("cantSplit"))
        if is_header:
            row.get_or_add_trPr().append(_element("tblHeader"))
        for cell in row.tc_lst:
            borders = _element("tcBorders")
            colour = _INK if is_header else _LINE
            borders.append(_element("bottom", val="single", sz="4", color=colour))
            cell.get_or_add_tcPr().append(borders)


def _column_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return widths in proportion to each column's longest cell. The first row may wrap."""
    letters = []
    for first, *others in zip(*rows, strict=True):
        longest = max(map(len, [*first.split(), *others]), default=0)
        letters.append(min(longest, _WIDEST_COLUMN_LETTERS) + _PADDING_LETTERS)
    return [_TEXT_WIDTH * each // sum(letters) for each in letters]


def _write(cell: Any, text: str, style: str = "Table Text") -> Any:
    paragraph = cell.paragraphs[0]
    paragraph.style = style
    paragraph.add_run(printable(text))
    return paragraph


def _add_gap(file: Any) -> None:
    """Add a thin paragraph, since Word joins two tables that have none between them."""
    spacing = file.add_paragraph().paragraph_format
    spacing.line_spacing = Pt(6)
    spacing.space_after = Pt(0)
