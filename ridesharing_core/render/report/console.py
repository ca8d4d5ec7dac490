"""Blocks as plain text, for a console. Charts and maps are left out."""

import textwrap
from collections.abc import Sequence

from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.report.document import (
    Block,
    Bullets,
    Facts,
    Paragraph,
    Section,
    Table,
    Tiles,
    remark_of,
)

_WIDTH = 100


def section_text(section: Section) -> str:
    """Return a section of `printed` blocks as text, or "" if it has only pictures."""
    texts = [_block_text(block) for block in section.blocks]
    parts = [text for text in texts if text]
    if parts and section.heading:
        heading = printable(section.heading)
        parts.insert(0, f"{heading}\n{'=' * len(heading)}")
    return "\n\n".join(parts)


def _block_text(block: Block) -> str:
    """Return one block as text, or "" for a picture."""
    if isinstance(block, Paragraph):
        prefix = "Note: " if block.style == "notice" else ""
        return textwrap.fill(prefix + printable(block.text), _WIDTH)
    if isinstance(block, Bullets):
        return "\n".join(_bullet(line) for line in block.lines)
    if isinstance(block, Facts):
        return "\n".join(_bullet(f"{name}: {text}") for name, text in block.facts)
    if isinstance(block, Tiles):
        rows = [[tile.label, tile.value, remark_of(tile)] for tile in block.tiles]
        return _in_columns(rows, text_columns=(0, 2))
    if isinstance(block, Table):
        return _in_columns([block.header, *block.rows], block.text_columns)
    return ""


def _bullet(line: str) -> str:
    return textwrap.fill(printable(line), _WIDTH, initial_indent="- ", subsequent_indent="  ")


def _in_columns(rows: Sequence[Sequence[str]], text_columns: Sequence[int]) -> str:
    """Align rows in columns: text to the left, and numbers to the right."""
    columns = []
    for place, column in enumerate(zip(*rows, strict=True)):
        cells = [printable(cell) for cell in column]
        width = max(map(len, cells))
        align = str.ljust if place in text_columns else str.rjust
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
