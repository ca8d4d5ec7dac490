"""The manual's examples run, and its links, labels and paths lead somewhere."""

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
PACKAGE = ROOT / "ridesharing_core"
README = ROOT / "README.md"
TOPICS = sorted((ROOT / "docs").glob("*.md"))
STUDIES = sorted((ROOT / "docs/studies").glob("*.md"))
PAGES = [README, *TOPICS, *STUDIES]
GENERATED = [build_reference.PAGE, build_reference.GLOSSARY]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    """Return a page without its blocks of code, as one line."""
    return " ".join(FENCED.sub("", text_of(page)).split())


def commands_in(code):
    """Return the arguments of each `ridesharing` command in a block of shell code."""
    lines = code.replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True) for line in lines]
    return [words[1:] for words in commands if words[:1] == ["ridesharing"]]


def examples(page):
    """Yield Python blocks, and the argument lists of `ridesharing` commands, in order."""
    for language, code in FENCED.findall(text_of(page)):
        if language == "python":
            yield code
        elif language == "bash":
            yield from commands_in(code)


@pytest.mark.parametrize(
    "page", [page for page in [README, *TOPICS] if any(examples(page))], ids=lambda page: page.name
)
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
    paths = [page.relative_to(ROOT).as_posix() for page in [*TOPICS, *STUDIES]]
    assert [path for path in paths if f"({path})" not in text_of(README)] == []


def test_every_picture_is_shown():
    manual = "".join(map(text_of, PAGES))
    pictures = [picture.name for picture in (ROOT / "docs/images").iterdir()]
    assert [name for name in pictures if f"images/{name})" not in manual] == []


def test_words_in_bold_are_labels_of_the_dashboard():
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.js"), *PACKAGE.rglob("*.css")]
    source = "".join(map(text_of, [*files, *(ROOT / "pages").glob("*.py")]))
    written = "".join(prose_of(page) for page in PAGES if page not in GENERATED)
    labels = set(re.findall(r"\*\*(.+?)\*\*", written))
    assert [label for label in sorted(labels) if label not in source] == []


def test_the_source_files_that_are_named_exist():
    written = "".join(map(prose_of, PAGES))
    paths = set(re.findall(r"`(\w+/[\w/]*\.py)`", written))
    missing = [path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())]
    assert missing == []


def test_every_variable_and_page_address_is_documented():
    sources = "".join(map(text_of, PACKAGE.rglob("*.py")))
    variables = set(re.findall(r"RIDESHARING_\w+", sources))
    addresses = [f"/{page}".removesuffix("explore") for page in navigation.PAGES]
    manual = text_of(ROOT / "docs/reference.md")
    assert [name for name in [*variables, *addresses] if f"`{name}`" not in manual] == []


def test_every_public_column_and_key_is_documented():
    pinned = json.loads(text_of(ROOT / "tests/public_surface.json"))
    tables = [name for table in ("riders", "cars", "stops", "summary") for name in pinned[table]]
    outputs = [name for name in tables if not name.startswith("fare_")]
    outputs += by_area.COLUMN_METRICS
    outputs += [name.removeprefix("solo_") for name in service_comparison.COLUMNS]
    pages = {
        "output.md": outputs,
        "fares.md": pinned["rules"],
        "batches.md": key_figures.FIGURES,
    }
    for page, names in pages.items():
        text = text_of(ROOT / "docs" / page)
        assert [name for name in names if f"`{name}`" not in text] == [], page


def test_the_python_reference_is_what_the_docstrings_say():
    cure = "Run: python -m tools.build_reference"
    assert text_of(build_reference.PAGE) == build_reference.reference(), cure


def test_every_section_of_the_report_is_documented():
    manual = text_of(ROOT / "docs/reports.md")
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
