"""Each rider's trip in a ride, above the same trip alone."""

from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Spec, quantity
from ridesharing_core.render.itinerary import ALONE, PART_COLOURS, WALKING

_ROW_HEIGHT = 23
_MAX_ROOMY_ROWS = 4
_AXIS_AND_LEGEND = 48


def timeline_chart(riders: int, theme: str = "light", walks: bool = True) -> Spec:
    """Return the specification for a table of `itinerary.timeline` that holds this many riders."""
    parts = {part: colour for part, colour in PART_COLOURS.items() if walks or part != WALKING}
    row = _ROW_HEIGHT if riders <= _MAX_ROOMY_ROWS else _ROW_HEIGHT - 5
    colour = {
        "field": "part",
        "scale": {"domain": list(parts), "range": list(parts.values())},
        "legend": {
            "orient": "bottom", "title": None, "labelFontSize": 11, "symbolSize": 80,
            "symbolType": "square", "columnPadding": 8, "offset": 3,
        },
    }  # fmt: skip
    axis = {"tickCount": 5, "labelExpr": "datum.label + ' min'", "labelPadding": 2, "grid": True}
    span = {
        "x": quantity("start", None, axis=axis),
        "x2": {"field": "end"},
        "color": colour,
        "tooltip": [
            {"field": "rider_id", "title": "Rider"},
            {"field": "part", "title": "Part"},
            quantity("minutes", "Minutes", format=".1f"),
            quantity("delay_min", "Delay", format=".1f"),
        ],
    }
    names = {"labelPadding": 4, "labelLimit": 80}
    alone = {"field": "part", "equal": ALONE}
    delay = {"type": "text", "align": "left", "x": "width", "dx": 5, "fontWeight": 600}
    return {
        "height": row * riders + _AXIS_AND_LEGEND,
        "padding": {"top": 2, "bottom": 0, "left": 0, "right": 2},
        "transform": [
            {"calculate": "datum.end - datum.start", "as": "minutes"},
            {"calculate": "datum.who + ' · ' + datum.rider_id", "as": "rider"},
            {"calculate": "format(datum.delay_min, '+.1f') + ' min'", "as": "delay"},
        ],
        "encoding": {"y": {"field": "rider", "title": None, "axis": names}},
        "layer": [
            {
                "transform": [{"filter": {"not": alone}}],
                "mark": {"type": "bar", "height": 0.45 * row, "yOffset": -2},
                "encoding": span,
            },
            {
                "transform": [{"filter": alone}],
                "mark": {"type": "bar", "height": 3, "yOffset": 0.225 * row + 0.5},
                "encoding": span,
            },
            {
                "transform": [{"filter": alone}],
                "mark": delay | {"fontSize": 11.5, "color": palette.INK[theme]},
                "encoding": {"text": {"field": "delay"}},
            },
        ],
    }
