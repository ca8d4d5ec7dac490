"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import json
import re
import shlex
from pathlib import Path

import pytest

import ridesharing_core
from ridesharing_core import Parameters, solve
from ridesharing_core.analyses.catalogue import ANALYSES
from ridesharing_core.cli import main
from ridesharing_core.plan.places import by_area
from ridesharing_core.studies import key_figures, service_comparison
from ridesharing_core.ui import navigation
from tests.cities import commuters, trips_at
from tools import build_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Python blocks, and the argument lists of `ridesharing` commands, in order."""
    for language, code in FENCED.findall(text_of(page)):
        if language == "python":
            yield code
        elif language == "bash":
            lines = (
                shlex.split(line, comments=True) for line in code.replace("\\\n", "").split("\n")
            )
            yield from (words[1:] for words in lines if words[:1] == ["ridesharing"])


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commuters(60).table.drop(columns="row").to_csv("trips.csv", index=False)
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(example, names)
            continue
        main(example)
        if "--out" in example:
            assert Path(example[example.index("--out") + 1]).exists()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_every_variable_and_page_address_is_documented():
    sources = "".join(map(text_of, (ROOT / "ridesharing_core").rglob("*.py")))
    variables = set(re.findall(r"RIDESHARING_\w+", sources))
    addresses = [f"/{page}".removesuffix("explore") for page in navigation.PAGES]
    manual = text_of(ROOT / "docs/reference.md")
    assert [name for name in [*variables, *addresses] if f"`{name}`" not in manual] == []


def test_every_public_column_and_key_is_documented():
    pinned = json.loads(text_of(ROOT / "tests/public_surface.json"))
    tables = [name for table in ("riders", "cars", "stops", "summary") for name in pinned[table]]
    pages = {
        "output.md": [name for name in tables if not name.startswith("fare_")],
        "fares.md": pinned["rules"],
        "batches.md": key_figures.FIGURES,
        "places.md": by_area.COLUMN_METRICS,
        "compare.md": [name.removeprefix("solo_") for name in service_comparison.COLUMNS],
    }
    for page, names in pages.items():
        text = text_of(ROOT / "docs" / page)
        assert [name for name in names if f"`{name}`" not in text] == [], page


def test_the_python_reference_is_what_the_docstrings_say():
    cure = "Run: python -m tools.build_reference"
    assert text_of(build_reference.PAGE) == build_reference.reference(), cure


def test_every_section_of_the_report_is_documented():
    manual = text_of(ROOT / "docs/output.md")
    assert [each.key for each in ANALYSES if f"`{each.key}`" not in manual] == []


def test_the_glossary_has_the_figures_of_the_catalogue():
    cure = "Run: python -m tools.build_reference"
    assert text_of(build_reference.GLOSSARY) == build_reference.glossary(), cure


def test_the_python_reference_has_every_public_name():
    assert set(ridesharing_core.__all__) - set(build_reference.NAMES) == {"__version__"}


@pytest.mark.parametrize("name", build_reference.NAMES)
def test_a_public_docstring_gives_every_argument_and_its_examples_hold(name):
    value = build_reference.named(name)
    if inspect.isfunction(value) or value is Parameters:
        section = value.__doc__.partition("----------\n")[2].partition("\n\n")[0]
        described = re.findall(r"^\w.*", inspect.cleandoc(f"\n{section}"), re.MULTILINE)
        arguments = set(inspect.signature(value).parameters) - {"self"}
        assert set(", ".join(described).split(", ")) == arguments
    examples = doctest.DocTestParser().get_doctest(value.__doc__, {}, name, None, None)
    assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0


def test_the_fare_worked_by_hand_is_the_engines():
    trips = trips_at([[0, 0, 100, 3000], [100, 0, 0, 3000], [400, 0, 400, 3000]])
    riders = solve(trips, Parameters(alpha=1)).riders
    rows = re.findall(r"^\| [ABC] \|.*", text_of(ROOT / "docs/fares.md"), re.MULTILINE)
    written = [float(amount) for row in rows for amount in re.findall(r"\$([\d.]+)", row)]
    amounts = riders[["fare_inverse_proportional", "walk_cost", "solo_cost"]].to_numpy().ravel()
    assert written == pytest.approx(amounts, abs=0.0051)
