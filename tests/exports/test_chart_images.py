"""Charts saved as SVG, PNG and PDF."""

import io
import pkgutil
from collections import defaultdict
from dataclasses import replace
from functools import cache
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ridesharing_core import Parameters, RidesharingError, render, solve
from ridesharing_core.areas.polygons import read_areas
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan import fare_analysis
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.places.movements import movements_of
from ridesharing_core.plan.places.stop_siting import saving_by_count
from ridesharing_core.render.charts import fares as fare_charts
from ridesharing_core.render.charts import fleet as fleet_charts
from ridesharing_core.render.charts import images as chart_images
from ridesharing_core.render.charts import paper as paper_charts
from ridesharing_core.render.charts import speeds as speed_charts
from ridesharing_core.render.charts.day_profile import by_the_hour, hourly_chart
from ridesharing_core.render.charts.departures import departure_chart
from ridesharing_core.render.charts.fare_bars import bars_chart, plan_bars
from ridesharing_core.render.charts.fare_response import against_fare
from ridesharing_core.render.charts.histogram import gains_histogram
from ridesharing_core.render.charts.images import chart_image, chart_svg
from ridesharing_core.render.charts.paper_sandbox import sandbox_chart
from ridesharing_core.render.charts.simulation import against_fleet_size, requests_by_hour
from ridesharing_core.render.charts.specs import Chart, quantity
from ridesharing_core.render.charts.timeline import timeline_chart
from ridesharing_core.render.comparing.charts import SweepCharts
from ridesharing_core.render.comparing.scenarios import gains_chart
from ridesharing_core.render.itinerary import timeline
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import charts as place_charts
from ridesharing_core.studies.paper import fare_timing, uniform
from ridesharing_core.studies.paper.properties import theorem_1
from ridesharing_core.studies.paper.sandbox import example_1
from ridesharing_core.ui import chart_downloads
from tests.cities import commuters
from tests.compare.sweeping import sweep_and_words
from tests.exports.documents import pdf_text
from tests.places.layers import squares
from tests.speeds.test_fitting import planted
from tests.visits import opened_with

CITY = replace(commuters(60, span=40), name="<b>R&D</b> 深圳")
SVG = "{http://www.w3.org/2000/svg}"


@cache
def plan():
    return solve(CITY, fleet=True)


def swept():
    sweep, words = sweep_and_words(CITY, {"seats": [2, 3], "epsilon": [300, 900]})
    return SweepCharts(sweep, words)


def gamma_curves():
    return fare_analysis.losers_by_gamma(plan(), "capped").assign(rule="capped", label="Capped")


def fleet_runs():
    services = pd.Categorical(["Door to door", "Walking"] * 2)
    runs = {"vehicles": [4, 4, 5, 5], "served_share": [0.7, 0.8, 0.85, 0.9]}
    return pd.DataFrame({"point": range(4), "service": services, **runs})


def fifths():
    return ByArea(plan(), DEFAULT_RULE, read_areas(squares(), CITY)).quintiles("income")


ARGUMENTS = {
    fare_charts.payment_lines: lambda: [
        fare_analysis.payments_by(plan(), plan().space.by_car), "Trip length", "$", True],
    fare_charts.walk_lines: lambda: [fare_analysis.fare_by_walk(plan(), RULES), False],
    fare_charts.length_lines: lambda: [fare_analysis.saving_by_length(plan(), RULES), True],
    fare_charts.gamma_curve: lambda: [gamma_curves(), "worse_off", "Riders", "capped", 0.29, 0.05],
    fleet_charts.fleet_day: lambda: [plan()],
    fleet_charts.vehicle_day: lambda: [plan(), 0, 0],
    paper_charts.rates_chart: lambda: [uniform.table_4(2, 100), CITY.name],
    paper_charts.timing_chart: lambda: [fare_timing.table_6(5)],
    paper_charts.theorem_chart: lambda: [theorem_1(plan()), Parameters(), CITY.name],
    sandbox_chart: lambda: [example_1(Parameters())[0]],
    SweepCharts.curves: lambda: [swept(), "cars"],
    SweepCharts.trade_off: lambda: [swept(), "cars", "walk_p95_m"],
    place_charts.quintile_bars: lambda: [fifths(), "walk_mean_m", Units()],
    place_charts.service_curve: lambda: [
        pd.DataFrame({"stops": [5, 50], "served_share": [0.7, 0.9]}), "served_share",
        {"Door to door": 0.8}, Units(),
    ],
    place_charts.saving_curve: lambda: [saving_by_count(plan(), [4, 8, 16]), "$"],
    place_charts.under_way_chart: lambda: [plan(), movements_of(plan()).under_way()],
    speed_charts.times_by_hour: lambda: [solve(planted(200)).speed_check],
    speed_charts.times_by_length: lambda: [solve(planted(200)).speed_check],
    gains_histogram: lambda: [np.linspace(-2, 3, 600) ** 3, "€", "Saving"],
    requests_by_hour: lambda: [solve(CITY, Parameters(fleet_size=3))],
    against_fleet_size: lambda: [fleet_runs(), "served_share", Units(), 4, 0.95],
    departure_chart: lambda: [CITY.minutes],
    against_fare: lambda: [[0, 2, 4], [900, 700, 650], 1, "subsidy", "Fare", Units()],
    gains_chart: lambda: [np.linspace(-2, 3, 50) ** 3, "$"],
}  # fmt: skip
CHARTS = {
    **{draw.__name__: lambda draw=draw: draw(*ARGUMENTS[draw]()) for draw in ARGUMENTS},
    # These three keep their rows apart, so that a slider changes the rows and not the chart.
    "hourly_chart": lambda: (hourly_chart("sharing", "Sharing"), by_the_hour(plan())),
    "bars_chart": lambda: (
        bars_chart(list(RULES), "$", 300, counts=True, legend=True),
        plan_bars(plan(), list(RULES)),
    ),
    "timeline_chart": lambda: (timeline_chart(3), timeline(plan(), np.arange(3))),
}


def bars(label, values=(1.0, 2.0)):
    """A chart with this text as its title, an axis's title, a label and a legend's entry."""
    name = {"field": "name", "type": "nominal"}
    encoding = {"y": name, "x": quantity("value", label), "color": name}
    rows = pd.DataFrame({"name": pd.Series([label, "other"], dtype=object), "value": values})
    return {"title": label, "description": label, "mark": "bar", "encoding": encoding}, rows


def texts(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def lines_told_by_colour_alone(svg):
    """The dashes, each with the marks upon it, that lines of several colours have in common."""
    groups = list(ElementTree.fromstring(svg).iter(f"{SVG}g"))

    def drawn(kind):
        chosen = [group for group in groups if f"mark-{kind} role-mark" in group.get("class", "")]
        return [mark for group in chosen for mark in group]

    shapes = {mark.get("fill"): mark.get("d") for mark in drawn("symbol")}
    colours = defaultdict(set)
    for line in drawn("line"):
        colour = line.get("stroke")
        colours[line.get("stroke-dasharray"), shapes.get(colour)].add(colour)
    return [look for look, used in colours.items() if len(used) > 1]


def coloured_pixels(png):
    return int((np.ptp(np.asarray(Image.open(io.BytesIO(png)).convert("RGB")), axis=2) > 40).sum())


def test_no_chart_is_left_out_of_these_tests():
    charts = set()
    for found in pkgutil.walk_packages(render.__path__, f"{render.__name__}."):
        members = list(vars(import_module(found.name)).values())
        members += [each for kind in members if type(kind) is type for each in vars(kind).values()]
        charts |= {
            each.__name__
            for each in filter(callable, members)
            if getattr(each, "__annotations__", {}).get("return") == Chart
        }
    assert {name for name in charts if name[0] != "_"} == {draw.__name__ for draw in ARGUMENTS}


@pytest.mark.parametrize("name", CHARTS)
def test_every_chart_is_drawn_with_its_marks_and_labels(name):
    svg = chart_svg(CHARTS[name]())
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    assert any(len(group) for group in groups if "role-mark" in group.get("class", ""))
    assert len(texts(svg)) >= 4
    assert "0.000000" not in texts(svg), "An axis over zeros alone needs a format."
    assert "NaN" not in svg and "undefined" not in svg
    assert not lines_told_by_colour_alone(svg)


def test_lines_get_dashes_wherever_their_colour_is_declared(monkeypatch):
    rows = pd.DataFrame({"x": [0, 1] * 3, "y": range(6), "who": list("aabbcc")})
    colour = {"field": "who", "scale": {"domain": list("abc")}}
    encoding = {"x": quantity("x", "x"), "y": quantity("y", "y"), "color": colour}
    charts = [
        {"mark": "line", "encoding": encoding},
        {"encoding": encoding, "layer": [{"mark": {"type": "line"}}, {"mark": "point"}]},
    ]
    for spec in charts:
        svg = chart_svg((spec, rows))
        assert not lines_told_by_colour_alone(svg) and texts(svg).count("a") == 1
    monkeypatch.setattr(chart_images, "with_dashes", lambda spec: spec)
    assert all(lines_told_by_colour_alone(chart_svg((spec, rows))) for spec in charts)


def test_a_saved_chart_names_its_data_and_settings_or_is_bare(monkeypatch):
    builds = {}
    monkeypatch.setattr(
        chart_downloads, "download", lambda _, name, build, key, **__: builds.update({name: build})
    )
    opened_with("vehicles", CITY, seats=3, departures=(480, 500))
    captioned = " ".join(texts(builds["vehicles-at-work.svg"]()))
    for words in (CITY.name, "synthetic", "seats: 3", "from 08:00 to 08:20", "straight lines"):
        assert words in captioned
    bare = pdf_text(builds["vehicles-at-work.bare.pdf"]())
    assert "08:10" in bare and "R&D" not in bare and "Vehicles at work" not in bare


@pytest.mark.parametrize(
    "label", ["</text><script>x</script>", "a & b \"c\" 'd' &lt;", "${1} `x` \\n #b", "王小明 Łęk"]
)
def test_a_users_text_stays_text(label):
    svg = chart_image(bars(label), "svg")
    assert texts(svg).count(label) == 4
    assert not [each for each in ElementTree.fromstring(svg).iter() if "script" in each.tag]
    assert pdf_text(chart_image(bars(label), "pdf")).count(label) == 4


def test_characters_that_xml_forbids_and_numbers_that_json_forbids_spoil_nothing():
    chart = bars("a\x00b\x0bc\ud800d\uffff", (1.0, np.inf))
    assert any(text.startswith("a b c") for text in texts(chart_image(chart, "svg")))
    assert coloured_pixels(chart_image(chart, "png")) > 10_000


def test_a_png_is_three_times_the_svg_and_a_chart_without_rows_keeps_its_title():
    spec, rows = bars("Walks")
    width = float(ElementTree.fromstring(chart_image((spec, rows), "svg")).get("width"))
    assert width > 640
    assert Image.open(io.BytesIO(chart_image((spec, rows), "png"))).width == 3 * width
    assert "Walks" in texts(chart_image((spec, rows[:0]), "svg"))


def test_a_chart_that_vega_refuses_is_named_in_one_line():
    spec, rows = bars("Walks")
    with pytest.raises(RidesharingError, match="cannot be saved as a picture") as error:
        chart_image((spec | {"mark": "no such mark"}, rows), "svg")
    assert "\n" not in str(error.value)


def test_text_is_set_in_the_fonts_that_the_file_carries():
    svg = ElementTree.fromstring(chart_image(bars("Walks"), "svg"))
    families = {text.get("font-family").split(",")[0] for text in svg.iter(f"{SVG}text")}
    assert families == {"'Source Sans Pro'"}
    assert "font-family: 'Source Sans Pro'" in svg.find(f"{SVG}style").text
