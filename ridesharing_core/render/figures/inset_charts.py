"""Charts laid over the page of a figure, so that one file holds maps and charts."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ridesharing_core.render.charts.images import chart_svg, with_fonts
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.figures import fonts

_PIXELS_PER_INCH = 104
"""The scale at which a chart's labels are as large as a map's."""
_POINTS_PER_INCH = 72
_SIZE = re.compile(r' width="([\d.]+)" height="([\d.]+)"')


@dataclass(frozen=True)
class Inset:
    """A chart's SVG and its place, in inches from the top left of a figure's body."""

    svg: str
    top: float
    width: float
    height: float


def inset_of(chart: Chart, top: float, width: float) -> Inset:
    """Draw a chart. As on a page of the dashboard, its height includes its axes and legend."""
    spec, rows = chart
    fitted = spec | {"width": round(width * _PIXELS_PER_INCH), "autosize": "fit"}
    svg = chart_svg((fitted, rows), padding=4)
    across, down = map(float, _SIZE.findall(svg)[0])
    return Inset(svg, top, width, width * down / across)


def with_insets(
    page: bytes,
    insets: Sequence[Inset],
    margin: float,
    kind: Literal["svg", "pdf", "png"],
    title: str,
    dots_per_inch: float,
) -> bytes:
    """Return the bytes of a `kind` file of a page with its charts.

    `page` is an SVG if `kind` is, and otherwise a PDF. Its body begins `margin` inches from its
    top and its left.
    """
    if kind == "svg":
        body, _, _ = page.decode().rpartition("</svg>")
        return "".join([body, *(_nested(inset, margin) for inset in insets), "</svg>\n"]).encode()
    lines = [
        "#set document(title: sys.inputs.title, date: none)",
        "#set page(width: auto, height: auto, margin: 0pt)",
        '#image("page.pdf")',
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "page.pdf").write_bytes(page)
        for number, inset in enumerate(insets):
            (folder / f"{number}.svg").write_text(inset.svg, "utf-8")
            picture = f'image("{number}.svg", width: {inset.width:f}in)'
            corner = f"dx: {margin:f}in, dy: {margin + inset.top:f}in"
            lines.append(f"#place(top + left, {corner}, {picture})")
        source = folder / "figure.typ"
        source.write_text("\n".join(lines), "utf-8")
        inputs = {"title": title}
        return fonts.typeset(
            str(source), root=name, format=kind, ppi=dots_per_inch, sys_inputs=inputs
        )


def _nested(inset: Inset, margin: float) -> str:
    """Return the chart as an element of Matplotlib's SVG, whose unit is the point."""
    inches = {"x": margin, "y": margin + inset.top, "width": inset.width, "height": inset.height}
    place = "".join(f' {name}="{value * _POINTS_PER_INCH:.2f}"' for name, value in inches.items())
    return with_fonts(_SIZE.sub(place, inset.svg, count=1))
