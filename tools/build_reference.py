"""Write docs/python.md from the public names' signatures and docstrings, in NumPy's style, and
the glossary's figures from their catalogue.

python -m tools.build_reference
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ridesharing_core
from ridesharing_core.plan.metrics.catalogue import TOPICS
from ridesharing_core.render.files.figures import UNITS

PAGE = Path(__file__).parents[1] / "docs/python.md"
GLOSSARY = PAGE.with_name("glossary.md")
NAMES = [
    "read_trips",
    "Trips",
    "read_streets",
    "Parameters",
    "solve",
    "Plan",
    "Plan.fares",
    "simulate",
    "Simulation",
    "RidesharingError",
]
"""In the order in which a program meets them."""

_OPENING = """\
<!-- Made from the docstrings by `python -m tools.build_reference`. Edit those, not this page. -->

# Python

Import these names from `ridesharing_core`, whose `__version__` is the release. Every other module
and attribute is internal. [Input](input.md) describes the files that are read, and
[output](output.md) the columns of the tables."""
_FIGURES_HEADING = "## Figures"
_FIGURES_OPENING = """\
<!-- From here on, made from plan/metrics/catalogue.py by `python -m tools.build_reference`. -->

Pages, reports and files use these labels. The name is the key under `figures` in `summary.json`.
Riders who are not served count in the first table only."""
_NEEDS = {
    "plan": "plans",
    "simulation": "simulations",
    "fleet": "with vehicles",
    "times": "with departure times",
}
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n((?: {4}.*\n?)+)", re.MULTILINE)
_TABLES = {"Parameters": "Argument", "Attributes": "Attribute"}
_WIDTH = 100


def reference() -> str:
    """Return the whole of docs/python.md."""
    contents = " · ".join(f"[`{name}`](#{name.lower().replace('.', '')})" for name in NAMES)
    blocks = [block for name in NAMES for block in _blocks(name, named(name))]
    return "\n\n".join([_OPENING, contents, *blocks]) + "\n"


def glossary() -> str:
    """Return docs/glossary.md: its terms as they stand, and then every figure."""
    terms = GLOSSARY.read_text(encoding="utf-8").partition(_FIGURES_HEADING)[0].rstrip()
    blocks = [terms, _FIGURES_HEADING, _FIGURES_OPENING]
    for topic, metrics in TOPICS.items():
        rows = ["| Figure | Name | Unit | Meaning | Only for |", "|---|---|---|---|---|"]
        for metric in metrics:
            only_for = ", ".join(_NEEDS[need] for need in metric.needs)
            cells = [metric.label, f"`{metric.key}`", UNITS[metric.unit], metric.meaning, only_for]
            rows.append(f"| {' | '.join(cells)} |")
        blocks += [f"### {topic}", "\n".join(rows)]
    return "\n\n".join(blocks) + "\n"


def named(name: str) -> Any:
    """Return the object behind one of `NAMES`."""
    value = ridesharing_core
    for part in name.split("."):
        value = getattr(value, part)
    return value


def _blocks(name: str, value: Any) -> Iterator[str]:
    """Yield the Markdown blocks for one public name."""
    yield f"## `{name}`"
    if inspect.isfunction(value):
        yield f"```text\n{_signature(name, value)}\n```"
    summary, *sections = _SECTION.split(inspect.getdoc(value) or "")
    yield summary.strip()
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield from _section(title, text)


def _section(title: str, text: str) -> Iterator[str]:
    """Yield the Markdown blocks for one section of a docstring, such as Parameters."""
    if title == "Examples":
        for paragraph in text.strip().split("\n\n"):
            yield f"```pycon\n{paragraph}\n```" if paragraph.startswith(">>>") else paragraph
        return
    entries = [(names, " ".join(words.split())) for names, words in _ENTRY.findall(text)]
    if not entries or _ENTRY.sub("", text).strip():
        raise ValueError(f"Under {title}, give each name a line, then its indented text:\n{text}")
    if title in _TABLES:
        rows = [
            f"| `{names.replace(', ', '`, `')}` | " + words.replace("|", r"\|") + " |"
            for names, words in entries
        ]
        yield "\n".join([f"| {_TABLES[title]} | Meaning |", "|---|---|", *rows])
    else:
        yield from (f"**{title}** `{kind}`. {words}" for kind, words in entries)


def _signature(name: str, function: Any) -> str:
    """Return a signature without annotations, which name internal types and vary by version."""
    parts: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        if each.default is not each.empty:
            parts.append(f"{each.name}={'...' if callable(each.default) else repr(each.default)}")
        elif each.name != "self":
            parts.append(each.name)
    lines = [f"{name}("]
    for part in parts:
        if len(lines[-1]) + len(part) + 1 > _WIDTH:
            lines.append(" " * (len(name) + 1))
        lines[-1] += f"{part}, "
    return "\n".join(map(str.rstrip, lines)).removesuffix(",") + ")"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
    GLOSSARY.write_text(glossary(), encoding="utf-8", newline="\n")
