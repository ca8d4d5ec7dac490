"""Each figure that a page shows is the same in the report, the workbook and `summary.json`.

Figures are found by their labels, in tiles and in the rows of tables, so a new page or analysis is
checked without being named here.
"""

import io
import json
import math
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from benchmarks.towns import grid_town, write_graphml
from ridesharing_core.areas.filtering import redrawn
from ridesharing_core.cli import main
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.plan.solving import result_of
from ridesharing_core.render.metric_words import Units
from ridesharing_core.streets.reading import read_streets
from ridesharing_core.ui import navigation, state
from ridesharing_core.ui.toolbar import export_menu, report_view
from tests.cities import trips_at
from tests.places.layers import layer_of
from tests.visits import analyses_finished, checked, opened_with

KEY_OF = {metric.label: key for key, metric in METRICS.items()}
AREA = layer_of([shapely.box(-5000, -5000, 2300, 5000)])
RIDERS = 120


class Shown(NamedTuple):
    where: str
    key: str
    cells: tuple[str, ...]
    """A tile's value, or a row's: one of them must be the result's own."""


class FigureFinder(HTMLParser):
    """Collects the tiles and tables of some HTML. A tile is its texts, and a row its cells'."""

    def __init__(self):
        super().__init__()
        self.tables = []
        self.tiles = []
        self._texts = None

    def handle_starttag(self, tag, attributes):
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("th", "td"):
            self._texts = []
            self.tables[-1][-1].append(self._texts)
        elif tag == "dt" or ("class", "tile") in attributes:
            self._texts = []
            self.tiles.append(self._texts)

    def handle_endtag(self, tag):
        if tag in ("tr", "div", "dl"):
            self._texts = None

    def handle_data(self, data):
        if self._texts is not None and data.strip():
            # A change may follow a value, in brackets.
            self._texts.append(data.strip().partition(" (")[0])


def figures_in(html, where, in_columns=False):
    """With `in_columns`, also those that head a column, as in a table of rules or options."""
    finder = FigureFinder()
    finder.feed(html)
    lines = [tile[:2] for tile in finder.tiles]
    for table in finder.tables:
        rows = [[cell[0] if cell else "" for cell in row] for row in table]
        # An average over other days is another figure than this day's, and is headed so.
        if "Average day" not in rows[0]:
            lines += rows
            lines += zip(*rows, strict=False) if in_columns else []
    found = []
    for label, *cells in filter(None, lines):
        # A label without numbers beside it is a heading, or is being explained.
        if label in KEY_OF and any(map(is_a_value, cells)):
            found.append(Shown(where, KEY_OF[label], tuple(cells)))
    return found


def is_a_value(text):
    """One number: no label, no sentence, and no range over other days."""
    is_words = len(text) >= 25 or text in KEY_OF or " to " in text
    return not is_words and any(letter.isdigit() for letter in text)


def disagreements(shown, figures, units):
    """Those of `shown` in which no cell is the value of `summary.json`, as it would be written."""
    wrong = []
    for each in shown:
        value = figures.get(each.key)
        expected = units.write(each.key, math.nan if value is None else value)
        if expected not in each.cells:
            wrong.append((each, expected))
    return wrong


def assert_the_files_agree(report, workbook, summary, units):
    figures = summary["figures"]
    rows = list(openpyxl.load_workbook(io.BytesIO(workbook))["figures"].values)[1:]
    assert {name: value for name, _, value, *_ in rows} == pytest.approx(figures)
    assert [label for _, label, *_ in rows] == [METRICS[key].label for key in figures]
    in_report = figures_in(report.decode(), "report")
    assert disagreements(in_report, figures, units) == []
    assert {each.key for each in in_report} >= {key for key in figures if figures[key] is not None}


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """Trips across a grid of streets. Some end outside the service area, and some off the grid."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path / "projects"))
    random = np.random.default_rng(0)
    ends = random.normal([700, 700, 1900, 1900], 280, (RIDERS, 4)).clip(0, 2600)
    ends[:3, :2] = -2000
    trips = trips_at(ends, np.sort(random.uniform(480, 600, RIDERS)))
    trips.table.drop(columns="row").to_csv("trips.csv", index=False)
    write_graphml(tmp_path / "town.graphml", *grid_town(14, 14, 200.0))
    AREA.to_file("area.geojson")
    return trips


@pytest.fixture
def downloads(monkeypatch):
    """What each button of the Export menu would build, by its key."""
    builds = {}
    for module in (export_menu, report_view):
        monkeypatch.setattr(
            module, "download", lambda _, name, build, key, **__: builds.update({key: build})
        )
    return builds


def figures_on_screen(app, where):
    html = "".join(element.proto.body for element in analyses_finished(app).get("html"))
    # The rows of the tables on Places are areas, and none of them is the whole result.
    return figures_in(html, where, in_columns=not where.startswith("places"))


def figures_on_every_page(app):
    """Of each page about the result, and each of its tabs or views."""
    app.session_state["all_figures"] = True
    shown = figures_in("".join(each.proto.body for each in app.run().get("html")), "explore: all")
    for page in [page for page in navigation.PAGES if page != "paper"]:
        shown += figures_on_screen(app.on(page), page)
        for name in [name for name in app.controls() if name.endswith(("_view", "_tabs"))]:
            for view in app.control(name).ids:
                app.control(name).set_value(view).run()
                shown += figures_on_screen(app, f"{page}: {view}")
    return shown


def exported(app, downloads):
    app.menu("export").control("section_all_figures").set_value(True).run()
    for _ in app.tab.controls:
        analyses_finished(app).menu("export")
        if not app.get("progress"):
            break
    report = downloads["report-html"]()
    app.control("export_view").set_value("files").run()
    checked(app.menu("export"))
    summary = zipfile.ZipFile(io.BytesIO(downloads["csv"]())).read("summary.json")
    return report, downloads["xlsx"](), json.loads(summary)


@pytest.mark.parametrize(
    "settings",
    [{"miles": True, "currency": "€", "rule": "even"}, {"on_demand": True, "fleet_size": 3}],
    ids=["plan", "simulation"],
)
def test_every_page_agrees_with_the_exports(town, downloads, settings):
    area = redrawn(None, np.array(AREA.geometry), [], "stay")
    streets = read_streets("town.graphml")
    app = opened_with("explore", town, streets=streets, service_area=area, **settings)
    app.act(state.keep, Scenario(result_of(app.inputs.with_parameters(seats=2)), app.display.rule))
    app.vary({"seats": [3, 4]}).on("explore")
    shown = figures_on_every_page(app)
    report, workbook, summary = exported(app, downloads)

    figures = summary["figures"]
    units = Units(app.parameters.currency, app.display.miles)
    assert figures["left_out"] > 3 and figures["riders"] + figures["left_out"] == RIDERS
    assert (figures["refused"] > 0) == ("fleet_size" in settings)
    assert disagreements(shown, figures, units) == []
    assert_the_files_agree(report, workbook, summary, units)

    assert len({each.key for each in shown}) >= 60 and len({each[1:] for each in shown}) >= 90
    pages = {each.where.partition(":")[0] for each in shown}
    assert pages >= {"explore", "fares", "vehicles", "places", "compare"}
    # The check can fail: it notices each figure that is wrong, wherever that is shown.
    for key in {each.key for each in shown}:
        wrong = disagreements(shown, figures | {key: figures[key] + 987_654}, units)
        assert [each for each, _ in wrong] == [each for each in shown if each.key == key]


def test_a_plan_with_too_few_vehicles_has_one_set_of_figures(capsys):
    flags = "trips.csv --fleet-size 3 --streets town.graphml --service-area area.geojson"
    main(f"solve {flags} --out out --format xlsx".split())
    console = capsys.readouterr().out
    main(f"report {flags} --out report.html --sections usual,all_figures".split())
    report = Path("report.html").read_bytes()
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert_the_files_agree(report, Path("out/plan.xlsx").read_bytes(), summary, Units())

    # The same figures by another way: from the rows of the other files.
    riders, cars, unserved = (
        pd.read_csv(f"out/{name}.csv") for name in ("riders", "cars", "unserved")
    )
    served = riders[~riders["row"].isin(unserved["row"])]
    made = cars[cars["car_id"].isin(served["car_id"])]
    by_hand = {
        "served": len(served),
        "refused": len(unserved),
        "left_out": RIDERS - len(riders),
        "cars": len(made),
        "vehicle_km": made["distance_m"].sum() / 1000,
        "fare_income": made["fare"].sum(),
        "solo_cost": served["solo_cost"].sum(),
        "walk_mean_m": served["walk_m"].mean(),
        "operating_cost": summary["operating_cost"],
    }
    assert {key: summary["figures"][key] for key in by_hand} == pytest.approx(by_hand)
    assert min(by_hand.values()) > 0
    first = f"{len(served)} of {len(riders)} riders would be served and {len(unserved)} refused; "
    for text in (console, report.decode()):
        sentence = text[text.index(first) :].partition(".")[0]
        assert "outside the service area" in sentence and "off the streets" in sentence
