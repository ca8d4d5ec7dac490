"""A chart as an SVG, PNG or PDF file, drawn without a browser.

Vega lays the chart out, as on the page, through vl-convert. Typst turns its SVG into the other two.
"""

import json
import re
from functools import cache
from types import ModuleType
from typing import Any, Literal

from ridesharing_core.render import palette
from ridesharing_core.render.charts.finishing import with_dashes
from ridesharing_core.render.charts.specs import Chart, Spec
from ridesharing_core.render.figures import fonts
from ridesharing_core.support.errors import RidesharingError

_WIDTH = 640
_PNG_SCALE = 3
_LAYOUT_FONT = "Liberation Sans"
"""Word and Inkscape ignore an SVG's own fonts, and set its text in Arial, which is wider than ours.
So room is left for this font, which comes with vl-convert and has Arial's widths."""
_INK = palette.INK["light"]
_TEXT = {"labelColor": _INK, "titleColor": _INK, "labelFontSize": 11.5, "titleFontSize": 12.5}
_CONFIG: Spec = {
    "font": _LAYOUT_FONT,
    "view": {"stroke": None},
    "axis": {**_TEXT, "gridColor": "#e6e9ee", "domain": False, "ticks": False, "labelPadding": 6},
    "legend": _TEXT,
    "title": {"anchor": "start", "fontSize": 16, "subtitleFontSize": 13, "color": _INK},
    "text": {"fontSize": 12},
    "range": {"category": palette.SERIES},
}
_FONT_OF_TEXT = re.compile(r'(<text [^>]*?font-family=")[^"]*')
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_ONE_PICTURE = b"#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg))"


def chart_image(chart: Chart, kind: Literal["svg", "png", "pdf"]) -> bytes:
    """Return the bytes of a file of this kind: the chart on white, with a plot 640 pixels wide.

    A PNG has three times as many pixels each way. Text stays text in the SVG and the PDF, and both
    carry the letters that they use. Raises `RidesharingError` if Vega cannot draw the chart.
    """
    svg = chart_svg(chart)
    if kind != "svg":
        return fonts.typeset(
            _ONE_PICTURE, format=kind, ppi=96 * _PNG_SCALE, sys_inputs={"svg": svg}
        )
    return with_fonts(svg).encode()


def chart_svg(chart: Chart, padding: int = 12) -> str:
    """Return the chart as an SVG that names our fonts but does not embed them."""
    return _FONT_OF_TEXT.sub(rf"\g<1>{fonts.css_families()}", _vega_svg(chart, padding))


def with_fonts(svg: str) -> str:
    """Return a chart's SVG with the letters that it uses embedded."""
    rules = fonts.font_face_rules("".join(re.findall(r">([^<]+)", svg)) + "\"'<>")
    return svg.replace(">", f"><style>{rules}</style>", 1)


@cache
def _converter() -> ModuleType:
    """Load vl-convert on first use, with the fonts that it needs to measure any alphabet."""
    import vl_convert

    for folder in fonts.folders():
        vl_convert.register_font_directory(folder)
    return vl_convert


def _vega_svg(chart: Chart, padding: int) -> str:
    """Return the SVG that Vega draws, or raise `RidesharingError` if it cannot."""
    spec, rows = chart
    values = rows.astype(object).where(rows.notna(), None).to_dict("records")
    spec = {"width": _WIDTH, **with_dashes(spec), "data": {"values": values}}
    spec |= {"background": palette.PAPER["light"], "padding": padding}
    # JSON has no infinity.
    plain = json.loads(json.dumps(spec, default=str), parse_constant=lambda _: None)
    try:
        svg = _converter().vegalite_to_svg(
            _fit_for_xml(plain), config=_CONFIG, allowed_base_urls=[]
        )
    except ValueError as error:
        cause = " ".join(str(error).splitlines()[:2])
        raise RidesharingError(
            f"The chart cannot be saved as a picture ({cause}). Save its numbers instead."
        ) from error
    return str(svg)


def _fit_for_xml(value: Any) -> Any:
    """Return a copy of JSON data, with a space for each character that an SVG cannot hold."""
    if isinstance(value, str):
        return _NOT_IN_XML.sub(" ", value)
    if isinstance(value, list):
        return [_fit_for_xml(item) for item in value]
    if isinstance(value, dict):
        return {_fit_for_xml(key): _fit_for_xml(item) for key, item in value.items()}
    return value
