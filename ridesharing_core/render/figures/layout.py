"""A figure's page: title, body and caption, laid out in inches from the body's top left.

Matplotlib draws the maps and the words. Charts are drawn by Vega, and laid over the page.
"""

import io
import logging
import re
import threading
import warnings
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.figures.fonts import faces, families, printable
from ridesharing_core.render.figures.inset_charts import Inset, inset_of, with_insets

Kind = Literal["svg", "pdf", "png"]

WIDTH = 7.0
"""The body's width in inches: about the width of text on an A4 or Letter page."""
INK = palette.INK["light"]
MUTED = "#566070"
RULE = "#cfd5dd"
TEXT_SIZE = 9.0
_PRINT_WIDTH_PIXELS = 3200
_LINE_SPACING = 1.3
_LETTERS_PER_EM = 2.3
_POINTS_PER_INCH = 72
# A word or one Chinese character, with the rest of "ε = 800 m" or "12 km" if it starts one.
_UNBROKEN = re.compile(
    r"[^ \u2e80-\uffff]{1,30}(?: = \S{1,20})?(?:(?<=\d) (?:k?m|mi|ft|min)\b[.,;”]*)? *|. *"
)

# Matplotlib's settings and font cache belong to the whole process.
_one_at_a_time = threading.RLock()


@cache
def _add_fonts() -> None:
    for face in faces():
        fontManager.addfont(face.path)
    # Chinese has no bold face here. Matplotlib takes the regular one, and would log that each time.
    logging.getLogger("matplotlib.font_manager").addFilter(
        lambda record: "Failed to find font weight" not in str(record.msg)
    )


@contextmanager
def figure_style() -> Iterator[None]:
    """Set Matplotlib's style for making and saving a `FigureLayout`, one thread at a time.

    Users' text is never read as mathematics.
    """
    style = {
        "font.family": families(),
        "font.size": TEXT_SIZE,
        "text.parse_math": False,
        "text.hinting": "none",
        "text.color": INK,
        "axes.edgecolor": RULE,
        "axes.axisbelow": True,
        **{f"{axis}tick.major.size": 0 for axis in "xy"},
        # A fixed salt makes an SVG's ids, and so its bytes, the same on every run.
        "svg.hashsalt": "ridesharing",
    }
    with _one_at_a_time, matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        _add_fonts()
        yield


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = TEXT_SIZE, bold: bool = False) -> float:
    """Return the width in inches. Call it within `figure_style`, which chooses the fonts."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    return (
        float(text_to_path.get_text_width_height_descent(text, font, False)[0]) / _POINTS_PER_INCH
    )


def shortened(text: str, width: float, size: float = TEXT_SIZE, bold: bool = False) -> str:
    """Return the text, cut with an ellipsis where it is wider than `width`."""
    text = printable(text, 200)
    while len(text) > 1:
        needed = text_width(text, size, bold)
        if needed <= width:
            break
        text = text[: min(len(text) - 2, int(len(text) * width / needed))] + "…"
    return text


def wrapped(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Break text into lines no wider than `width`. Long words and Chinese break anywhere."""
    pieces = _UNBROKEN.findall(printable(text))
    lines = []

    def fits(count: int) -> bool:
        return text_width("".join(pieces[:count]).rstrip(), size, bold) <= width

    while "".join(pieces).strip():
        # Measuring is slow, so start from the number of letters that would fill the line.
        letters = list(accumulate(map(len, pieces)))
        count = max(1, bisect_right(letters, width * _POINTS_PER_INCH / size * _LETTERS_PER_EM))
        while count > 1 and not fits(count):
            count -= 1
        while count < len(pieces) and fits(count + 1):
            count += 1
        lines.append("".join(pieces[:count]).rstrip())
        del pieces[:count]
    return lines


def dot(label: str, colour: str, marker: str = "o", hollow: bool = False) -> Line2D:
    """Return a legend entry for a point or an area."""
    fill = "white" if hollow else colour
    return Line2D([], [], label=label, ls="", marker=marker, ms=6, mfc=fill, mec=colour)


def stroke(label: str, colour: str, width: float = 2.2, dashed: bool = False) -> Line2D:
    """Return a legend entry for a line."""
    return Line2D([], [], label=label, color=colour, lw=width, ls=(0, (2, 1)) if dashed else "-")


class FigureLayout:
    """A Matplotlib figure, `WIDTH` inches wide, that grows downwards.

    Place things with `axes` and `label`, then add their height to `top`. Positions are in inches,
    and text sizes in points.
    """

    def __init__(self, title: str = "", subtitle: str = "") -> None:
        self._figure = Figure()
        self._title = printable(title)
        self._placed: list[tuple[Axes, tuple[float, float, float, float]]] = []
        self._insets: list[Inset] = []
        self._page = self._figure.add_axes((0, 0, 1, 1), zorder=1)
        self._page.set_axis_off()
        self.top = 0.0
        if title:
            self.paragraph(title, 14, INK, bold=True)
            self.paragraph(subtitle, 10, MUTED)
            self.top += 0.1

    def axes(self, left: float, width: float, height: float, below: float = 0.0) -> Axes:
        """Return new axes, whose upper edge is `below` the present top."""
        axes = self._figure.add_axes((0, 0, 1, 1))
        self._placed.append((axes, (left, self.top + below, width, height)))
        return axes

    def chart(self, chart: Chart) -> None:
        """Add a chart across the whole width, and move `top` below it."""
        inset = inset_of(chart, self.top, WIDTH)
        self._insets.append(inset)
        self.top += inset.height

    def label(self, left: float, text: str, below: float = 0.0, **style: Any) -> None:
        """Write one line, with its baseline one em under the present top."""
        baseline = self.top + below + style.get("size", TEXT_SIZE) / _POINTS_PER_INCH
        self._page.text(left, baseline, printable(text), va="baseline", **style)

    def paragraph(
        self, text: str, size: float = 7.5, colour: str = MUTED, bold: bool = False
    ) -> None:
        """Write wrapped text, and move `top` below it."""
        for line in wrapped(text, WIDTH, size, bold):
            self.label(0, line, size=size, color=colour, weight="bold" if bold else "normal")
            self.top += _LINE_SPACING * size / _POINTS_PER_INCH

    def legend(self, entries: Sequence[Line2D], lead: str = "") -> None:
        """Write entries from left to right after `lead`, on as many lines as they need."""
        if not entries:
            return
        left = text_width(lead) + 0.12 if lead else 0.0
        self.label(0, lead, color=MUTED)
        for entry in entries:
            label = str(entry.get_label())
            is_point = entry.get_linestyle() == "None"
            symbol = 0.09 if is_point else 0.2
            width = symbol + 0.06 + text_width(label)
            if left + width > WIDTH:
                left = 0.0
                self.top += 0.19
            ends = [left + symbol / 2] if is_point else [left, left + symbol]
            entry.set_data(ends, [self.top + 0.09] * len(ends))
            self._page.add_line(entry)
            self.label(left + symbol + 0.06, label)
            left += width + 0.17
        self.top += 0.2

    def save(self, kind: Kind) -> bytes:
        """Return the bytes of the file. A PNG is 3,200 pixels wide."""
        margin = 0.2 if self._title else 0.02
        width = WIDTH + 2 * margin
        height = self.top + 2 * margin
        self._figure.set_size_inches(width, height)
        self._page.set(xlim=(-margin, width - margin), ylim=(height - margin, -margin))
        for axes, (left, top, across, down) in self._placed:
            # Matplotlib places axes in fractions of the figure, from its bottom left.
            corner = (left + margin) / width, 1 - (top + margin + down) / height
            axes.set_position((*corner, across / width, down / height))
        # An SVG's letters are outlines, which need no font; its words go into its description.
        words = formats.join_sentences(text.get_text() for text in self._figure.findobj(Text))
        metadata: dict[str, dict[str, Any]] = {
            "svg": {"Title": self._title, "Description": words, "Date": None},
            "pdf": {"Title": self._title, "CreationDate": None},
            "png": {},
        }
        file = io.BytesIO()
        dots = _PRINT_WIDTH_PIXELS / width
        # Typst lays charts over a PDF page, and then makes the PNG itself.
        drawn = "pdf" if self._insets and kind == "png" else kind
        self._figure.savefig(file, format=drawn, dpi=dots, metadata=metadata[drawn])
        if not self._insets:
            return file.getvalue()
        return with_insets(file.getvalue(), self._insets, margin, kind, self._title, dots)
