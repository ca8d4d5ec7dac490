import base64
import io
import re

import docx
import pytest
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader

from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.analyses.report_sections import example_rides
from ridesharing_core.cli import main
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.cover import Cover, as_logo
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.render.figures.captions import ASSUMPTIONS, PLAN_SETTINGS
from ridesharing_core.render.report.assumptions import arithmetic
from ridesharing_core.render.report.document import Document, Section, Tile, Tiles
from ridesharing_core.render.report.findings import finding, proof_remark
from ridesharing_core.render.report.typesetting import typeset_document
from tests.cities import KNOWN_TRIPS, commuters, trips_at
from tests.exports.documents import Page, pdf_text, report_on, word_text
from tests.exports.plans import awkward_plan, edge_plans

SECTIONS = [
    "Key figures", "Fare rules compared", "Who loses out", "Example rides", "The data",
    "Parameters", "Method", "Limits",
]  # fmt: skip
UNUSED = ("speed_factor", "max_to_street")


@pytest.fixture(scope="module")
def reports():
    plan = awkward_plan(price_per_km=1000)
    return {form: report_on(plan, form) for form in ("html", "pdf", "docx")}


@pytest.mark.parametrize("form", ["html", "pdf", "docx"])
def test_every_part_is_there_with_the_known_cost_and_users_text(form, reports):
    read = {"html": lambda content: Page(content).text, "pdf": pdf_text, "docx": word_text}
    text = read[form](reports[form])
    wanted = [
        *SECTIONS,
        *(SPECS[name].label for name in PLAN_SETTINGS if name not in UNUSED),
        *(RULES[key].label for key in ("inverse_proportional", "even", "shapley_total")),
        "4 riders could travel in 1 ride instead of 4", "$6,644", "深圳", "été <u>.csv (synthetic)",
        "A <note>.", "-<i>no origin</i>", "straight lines", "sharing is overstated",
    ]  # fmt: skip
    assert [words for words in wanted if words not in text] == []


def test_html_is_one_file_that_carries_its_own_letters(reports):
    page = Page(reports["html"])
    source = reports["html"].decode()
    assert not {"u", "i", "note", "script", "link"} & set(page.tags)
    assert len(page.links) >= 2 and all(link.startswith("data:") for link in page.links)
    fonts = re.findall(r"url\((.*?)\)", source)
    embedded = [TTFont(io.BytesIO(base64.b64decode(url.split(",")[1]))) for url in fonts]
    letters = {chr(code) for font in embedded for code in font.getBestCmap()}
    assert set("".join(page.text.split())) <= letters


def test_word_has_headings_tables_and_described_pictures_of_its_own(reports):
    file = docx.Document(io.BytesIO(reports["docx"]))
    headings = [each.text for each in file.paragraphs if each.style.name == "Heading 1"]
    assert [each for each in headings if each in SECTIONS] == SECTIONS
    rows = [[cell.text for cell in row.cells] for table in file.tables for row in table.rows]
    assert ["Rides", "4", "1", "−75%"] in rows
    descriptions = file.element.xpath("//wp:docPr/@descr")
    assert len(descriptions) == len(file.inline_shapes) >= 2 and all(descriptions)


def test_pdf_embeds_the_bundled_chinese_font(reports):
    fonts = PdfReader(io.BytesIO(reports["pdf"])).pages[0]["/Resources"]["/Font"].values()
    assert any("NotoSansCJKsc" in font.get_object()["/BaseFont"] for font in fonts)


@pytest.mark.parametrize("case", edge_plans())
def test_plans_with_little_to_say(case):
    text = pdf_text(report_on(edge_plans()[case](), "pdf"))
    assert "Limits" in text and not re.search(r"\b(nan|None|inf)\b", text)
    assert ("Example rides" in text) == (case in ("one trip for all", "eight seats"))


def test_the_worst_treated_rider_is_named_and_drawn():
    plan = solve(commuters(80, length=900), Parameters(gamma=0))
    plan.trips.table["rider_id"] = "<b>" + plan.trips.table["rider_id"] + "</b>"
    riders = plan.riders
    loss = riders["fare_inverse_proportional"] + riders["walk_cost"] - riders["solo_cost"]
    worst = riders.loc[loss.idxmax()]
    page = Page(report_on(plan, "html", miles=True))
    assert loss.max() > 0 and f"{(loss > 1e-6).sum()} of" in page.text
    assert worst["rider_id"] in page.text and "b" not in page.tags and " mi" in page.text
    assert "loses most" in example_rides(plan, "inverse_proportional")[worst["car_id"] - 1]


@pytest.mark.parametrize(
    ("share", "words"),
    [(None, "does not prove"), (1 / 1.01231, "at most 1.24%"), (1, "proven optimal")],
)
def test_optimal_is_said_only_where_proven(share, words):
    plan = awkward_plan()
    plan.solution.proof = Proof("best", share and share * plan.solution.total_cost)
    assert words in proof_remark(plan) and ("optimal" in proof_remark(plan)) == (share == 1)


def test_the_finding_gives_the_known_delays_and_says_whether_they_are_priced():
    trips = trips_at(KNOWN_TRIPS, [0, 1, 2, 0.5])
    free, priced = (
        " ".join(finding(solve(trips, Parameters(value_of_time=value)), "even")) for value in (0, 1)
    )
    assert "typically arrive 7.5 min later than by their own taxi, and at most 8.3 min" in free
    assert "no cost here counts that" in free and "no cost here" not in priced
    assert "walking and delay included" in priced and ASSUMPTIONS in priced


def test_the_limits_follow_the_settings():
    trips = trips_at(KNOWN_TRIPS, [0, 1, 2, 0.5], party=[1, 2, 1, 1])
    plan = solve(trips, Parameters(parties=True, value_of_time=1))
    text = Page(report_on(plan, "html", miles=True)).text
    assert "overstated" not in text and "not priced" not in text
    assert "$1 per hour" in text and "9.321 mph" in text and "Speeds are constant" in text
    assert SPECS["max_empty"].label not in text


def logo(size=(600, 200), kind="PNG"):
    Image.new("RGB", size, "navy").save(file := io.BytesIO(), kind)
    return file.getvalue()


def test_page_one_has_the_planner_s_own_words_and_the_assumptions(tmp_path):
    commuters(60).table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    (tmp_path / "logo.jpg").write_bytes(logo(kind="JPEG"))
    own = {
        "title": "<b>Line</b> #7 *x*",
        "author": "Zoë $a$",
        "date": "3 May",
        "notes": "One.\nTwo.",
    }
    flags = [f"--{name}={text}" for name, text in own.items()] + [f"--logo={tmp_path}/logo.jpg"]
    for form in ("pdf", "html"):
        out = f"--out={tmp_path}/report.{form}"
        main(["report", str(tmp_path / "trips.csv"), out, "--max-walk=400", *flags])
    first = PdfReader(tmp_path / "report.pdf").pages[0]
    page = tmp_path / "report.html"
    wanted = [*" ".join(own.values()).split(), "Assumptions", "at most 400 m", "straight-line km"]
    for text in (" ".join(first.extract_text().split()), Page(page.read_bytes()).text):
        assert [words for words in wanted if words not in text] == []
    assert len(first.images) == 1 and "b" not in Page(page.read_bytes()).tags


def test_a_cover_is_saved_with_the_work_and_a_bad_one_is_refused():
    cover = Cover("Title", "Author", "Date", "Notes", as_logo(logo((3000, 1000))))
    assert open_work(save_work(Work(None, inputs=Inputs(commuters(4)), cover=cover))).cover == cover
    for content in (b"<svg/>", logo()[:100], logo(kind="GIF"), logo((6000, 5000))):
        with pytest.raises(RidesharingError, match="Save it"):
            as_logo(content)
    with pytest.raises(RidesharingError, match="title can have up to"):
        Cover("x" * 500)


@pytest.mark.parametrize("miles", [False, True])
@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize("settings", [{}, {"value_of_time": 3, "detour_factor": 1.6}])
def test_the_line_of_arithmetic_works_out_by_hand(settings, alone, miles):
    plan = solve(commuters(80), Parameters(**settings))
    line = arithmetic(plan, miles, alone).replace(",", "")
    driven, detour, straight, price, fares, *rest = map(float, re.findall(r"\d+\.?\d*", line))
    *added, total = rest or [fares]
    assert driven / detour == pytest.approx(straight, abs=0.1)
    assert straight * price == pytest.approx(fares, abs=0.3)
    assert fares + sum(added) == pytest.approx(total, abs=0.02)
    columns = ["solo_cost"] if alone else ["fare_even", "walk_cost", "delay_cost"]
    parts = [part for part in plan.riders[columns].sum() if part]
    assert [fares, *added] == pytest.approx(parts, abs=0.01)


def test_only_the_rules_asked_for_are_listed():
    text = Page(report_on(awkward_plan(), "html", compared=("capped", "nucleolus"))).text
    listed = {key for key, rule in RULES.items() if rule.description in text}
    assert listed == {"inverse_proportional", "capped", "nucleolus"}


def test_whoever_loses_under_capped_does_so_for_a_reason_that_its_description_gives():
    riders = solve(manhattan_morning(), Parameters(epsilon=1500, window=None)).riders
    room = riders["solo_cost"] - riders["walk_cost"]
    loses = riders["fare_capped"] > room + 1e-6
    cars = riders["car_id"]
    unpaid = room.clip(0).groupby(cars).transform("sum") < riders.groupby("car_id")[
        "fare_capped"
    ].transform("sum")
    assert loses.any() and ((room < 0) | unpaid)[loses].all()
    assert "still loses" in RULES["capped"].description


@pytest.mark.parametrize("figure", ["7 km", "671,534 km", "CHF 1,234,567,890"])
def test_a_headline_figure_keeps_to_one_line(figure):
    tiles = Tiles([Tile("Driven", figure, "in all"), *[Tile("Rides", "9", "in all")] * 4])
    content = typeset_document(Document("Title", "", [Section("", [tiles])]), "pdf")
    assert figure in PdfReader(io.BytesIO(content)).pages[0].extract_text()
