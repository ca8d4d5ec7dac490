"""What is done to every chart: lines that differ by more than colour, and a caption or none."""

import textwrap

from ridesharing_core.render.charts.specs import Spec

# Lengths of dashes and gaps in pixels. The first line is solid.
_DASHES = [
    [1, 0],
    [8, 3],
    [2, 3],
    [10, 3, 2, 3],
    [4, 4],
    [15, 4],
    [8, 3, 2, 3, 2, 3],
    [2, 7],
    [12, 3, 5, 3],
]
_KEYS_AS_LINES = {"symbolType": "stroke", "symbolSize": 700, "symbolStrokeWidth": 2}
_COMPOSITIONS = ("layer", "concat", "hconcat", "vconcat")
_LETTERS_IN_A_CAPTION_LINE = 120
_CAPTION_STYLE = {"subtitleFontSize": 11, "subtitleColor": "#566070", "offset": 12}


def with_dashes(spec: Spec, inherited: Spec | None = None) -> Spec:
    """Return the chart with a dash pattern for each colour of line.

    This is for grey print and colour-blind readers. Lines that have dashes or marks of their own
    stay as they are. `inherited` is the encoding of the layers above this one.
    """
    encoding = {**(inherited or {}), **spec.get("encoding", {})}
    if "spec" in spec:
        return spec | {"spec": with_dashes(spec["spec"])}
    for composition in _COMPOSITIONS:
        if composition in spec:
            return spec | {composition: [with_dashes(part, encoding) for part in spec[composition]]}

    mark = spec.get("mark")
    mark_type = mark.get("type") if isinstance(mark, dict) else mark
    is_line = mark_type == "line"
    colour = encoding.get("color") or {}
    if not is_line or "field" not in colour or {"strokeDash", "shape"} & set(encoding):
        return spec
    if colour.get("legend", {}) is not None:
        colour = colour | {"legend": colour.get("legend", {}) | _KEYS_AS_LINES}
    # The two channels share one legend. Across layers, that takes a stated domain.
    scale = {"range": _DASHES}
    if "domain" in colour.get("scale", {}):
        scale["domain"] = colour["scale"]["domain"]
    dash = colour | {"scale": scale}
    return spec | {"encoding": spec.get("encoding", {}) | {"color": colour, "strokeDash": dash}}


def captioned(spec: Spec, name: str, caption: str) -> Spec:
    """Return the chart under its own title or else `name`, with the `caption` as a subtitle."""
    title = spec.get("title") or name
    if not isinstance(title, dict):
        title = {"text": title}
    subtitle = title.get("subtitle") or []
    lines = [subtitle] if isinstance(subtitle, str) else list(subtitle)
    lines += textwrap.wrap(caption, _LETTERS_IN_A_CAPTION_LINE)
    return spec | {"title": title | {"subtitle": lines} | _CAPTION_STYLE}


def bare(spec: Spec) -> Spec:
    """Return the chart with no title, for a journal, which sets a caption of its own."""
    return {key: value for key, value in spec.items() if key != "title"}
