"""Choosing what a report holds, on the command line and in the Export menu."""

import json
import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.analyses import catalogue
from ridesharing_core.analyses.analysis import Analysis, option
from ridesharing_core.cli import main
from ridesharing_core.render.report.document import Paragraph
from ridesharing_core.ui.toolbar import report_view
from tests.exports.documents import Page
from tests.fleet.test_scheduling import town
from tests.visits import analyses_finished, checked, new_app, opened_with

TOWN = town(70, span=60, side=1500)


@dataclass(frozen=True)
class Echo:
    key: ClassVar[str] = "echo"
    is_work: ClassVar[bool] = True

    times: int = option(1, "Times", limits=(1, 9))
    word: str = option("a", "Word", choices=lambda subject: {"a": "A", "b": "B"})
    sizes: tuple[float, ...] | None = None


ECHO = Analysis(
    key="echo",
    title="Echo",
    page="vehicles",
    options=Echo,
    run=lambda subject, options, work: options,
    present=lambda found, subject, options: [Paragraph(f"Found {found}.")],
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path / "projects"))
    TOWN.table.drop(columns="row").to_csv("trips.csv", index=False)


@pytest.fixture
def only(monkeypatch):
    """Puts these analyses in the place of the catalogue."""
    return lambda *analyses: monkeypatch.setattr(catalogue, "ANALYSES", list(analyses))


@pytest.fixture
def buttons(monkeypatch):
    """What each of the report's buttons would build, or None while it is disabled."""
    builds = {}

    def download(label, name, build, key, disabled):
        builds[label] = None if disabled else build

    monkeypatch.setattr(report_view, "download", download)
    return builds


def printed(capsys, flags):
    main(["report", "trips.csv", "--print", *flags.split()])
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "titles"),
    [
        ("", "AB"),
        ("--sections none", ""),
        ("--sections all", "ABC"),
        ("--sections c,a", "AC"),
        ("--sections no-a", "B"),
        ("--sections usual,c,no-b", "AC"),
        ("--sections none --set c.times=2", "C"),
    ],
)
def test_sections_are_chosen_by_name(only, capsys, flags, titles):
    only(*(replace(ECHO, key=each.lower(), title=each, in_report=each != "C") for each in "ABC"))
    text = printed(capsys, flags)
    assert "".join(each for each in "ABC" if f"\n{each}\n=\n" in text) == titles


def test_options_arrive_in_their_own_types(only, capsys):
    only(ECHO)
    text = printed(capsys, "--set echo.times=3 --set echo.word=b --set echo.sizes=1,2.5")
    assert "Echo(times=3, word='b', sizes=(1.0, 2.5))" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sections ecco", "Choose from echo, never"),
        ("--sections never", "does not apply here. These do: echo."),
        ("--set times=3", "SECTION.OPTION=VALUE"),
        ("--set echo.time=3", "Choose from times, word, sizes"),
        ("--set echo.times=1.5", "must be a whole number"),
        ("--set echo.times=10", "must be from 1 to 9"),
        ("--set echo.word=c", "must be one of a, b"),
        ("--set echo.sizes=1,nan", "must be a number"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(only, capsys, flags, words):
    only(ECHO, replace(ECHO, key="never", applies=lambda subject: False))
    with pytest.raises(SystemExit):
        printed(capsys, f"{flags} --out report.html")
    assert words in capsys.readouterr().err and not Path("report.html").exists()


def test_a_section_that_fails_says_why_and_the_rest_is_written(only):
    def refuse(subject, options, work):
        raise RidesharingError("Too many stops.")

    only(replace(ECHO, key="stops", run=refuse), ECHO)
    main(["report", "trips.csv", "--out", "report.html"])
    text = Page(Path("report.html").read_bytes()).text
    assert "Not worked out. Too many stops." in text and "Found Echo" in text


def test_refused_riders_come_first_and_are_no_saving(capsys):
    flags = ["trips.csv", "--fleet-size", "3"]
    main(["solve", *flags, "--out", "out", "--format", "xlsx"])
    console = capsys.readouterr().out
    main(["report", *flags, "--out", "report.html", "--sections", "none"])
    report = Page(Path("report.html").read_bytes()).text

    riders = pd.read_csv("out/riders.csv")
    served = riders[~riders["row"].isin(pd.read_csv("out/unserved.csv")["row"])]
    alone = served["solo_cost"].sum()
    shared = (served["fare_inverse_proportional"] + served["walk_cost"]).sum()
    assert 0 < len(served) < 70
    for text in (console, report):
        assert f"{len(served)} of 70 riders would be served and {70 - len(served)} refused" in text
        assert f"from ${alone:.2f} to ${shared:.2f}" in text
        assert "70 riders could travel" not in text

    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert summary["figures"]["total_cost"] == pytest.approx(shared)
    released = solve("trips.csv", Parameters(fleet_size=3)).summary
    assert {key: summary[key] for key in released} == released
    rows = list(openpyxl.load_workbook("out/plan.xlsx")["figures"].values)
    assert ("total_cost", "Cost to passengers", pytest.approx(shared), "$") in [
        row[:4] for row in rows
    ]


def test_a_simulations_first_page_answers_the_council(capsys):
    flags = "simulate trips.csv --fleet-size 3 --flat-fare 2.5 --sections fleet_size,budget"
    main(f"{flags} --out out --report report.pdf".split())
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    pages = [" ".join(page.extract_text().split()) for page in PdfReader("report.pdf").pages]
    subsidy = summary["operating_cost"] - summary["fare_income"]
    wanted = [
        f"3 vehicles serve {summary['served'] / 70:.0%} of 70 requests",
        f"{summary['refused']} requests would be refused",
        f"{summary['pickup_wait_min']['mean']:.1f} min",
        f"${250 * subsidy:,.0f}",
        "$2.50 a trip",
        "How many vehicles?",
        "Door to door",
        "no cancellations",
    ]
    assert [words for words in wanted if words not in pages[0]] == []
    appendix = " ".join(pages[1:])
    assert "answered one by one" in appendix and "Longest wait" in appendix
    assert "known in advance" not in appendix and "Matching radius" not in appendix

    with pytest.raises(SystemExit):
        main(f"{flags} --out out".split())
    assert "add --report FILE" in capsys.readouterr().err


def test_ticks_and_options_reach_the_report_and_outlast_a_reload(only, buttons):
    only(ECHO, replace(ECHO, key="other", title="Another"))
    app = opened_with("explore", TOWN).choose(Echo, times=4).menu("export")
    app.control("section_other").set_value(False).run()
    app.tab.saver.flush()
    buttons.clear()
    checked(new_app().run()).menu("export")
    text = Page(buttons["HTML"]()).text
    assert "times=4" in text and "Another" not in text


def test_a_slow_section_is_run_once_in_view_before_the_download(only, buttons):
    may_end = threading.Event()
    runs = []

    def slowly(subject, options, work):
        runs.append(may_end.wait(60))
        return "it"

    only(replace(ECHO, run=slowly, fills_in=True))
    app = opened_with("explore", TOWN).menu("export")
    assert buttons["PDF"] is None and "Echo" in app.get("progress")[0].proto.text
    may_end.set()
    analyses_finished(app).menu("export")
    assert "Found it." in Page(buttons["HTML"]()).text and runs == [True]


def test_a_long_run_is_left_out_until_it_is_ticked(only, buttons):
    only(replace(ECHO, fills_in=True, waits=lambda subject, options: "It takes an hour."))
    app = opened_with("explore", TOWN).menu("export")
    assert not app.control("section_echo").value and "echo" not in app.tab.runs
    app.control("section_echo").set_value(True).run()
    analyses_finished(app.menu("export")).menu("export")
    assert app.tab.runs["echo"].is_complete and "Found Echo" in Page(buttons["HTML"]()).text


def test_opening_the_menu_loads_no_library_that_only_a_file_needs():
    heavy = {"matplotlib", "docx", "typst", "vl_convert", "xlsxwriter"}
    code = "import sys, ridesharing_core.ui.toolbar.export_menu; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not heavy & set(loaded.decode().split())
