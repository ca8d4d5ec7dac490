"""The command, the reader and the Trips page."""

import numpy as np
import pandas as pd
import pytest
import shapely

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.areas.polygons import ends_in_degrees
from ridesharing_core.cli import main
from ridesharing_core.demand.generator import demand_of, make_trips
from ridesharing_core.demand.zones import read_people
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.studies.days import days_of
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from ridesharing_core.ui.session import projects
from ridesharing_core.ui.trips import recipe_map
from ridesharing_core.ui.trips.recipe_draft import current_recipe
from ridesharing_core.ui.trips.views import MAKE, TripsView
from tests.demand.town import STATION, box, recipe, squares
from tests.visits import button, checked, new_app, opened_with, words

LAYER = squares().to_json().encode()


@pytest.fixture
def zones_file(tmp_path):
    (tmp_path / "zones.geojson").write_bytes(LAYER)
    return tmp_path / "zones.geojson"


def test_the_command_writes_trips_that_are_read_as_synthetic(zones_file, tmp_path):
    out = tmp_path / "trips.csv"
    hub = f"--hub={STATION[0]},{STATION[1]}"
    flags = ["--jobs=jobs", "--count=80", "--hours=20:00-01:00", hub, "--hub-every=20", "--seed=3"]
    main(["demand", "--zones", str(zones_file), *flags, "--out", str(out)])
    timetable = {"hours": "20:00-01:00", "hubs": (STATION,), "hub_every": 20}
    made = make_trips(recipe(count=80, seed=3, **timetable))
    read = read_trips(out)
    assert read.synthetic and "Synthetic data" in " ".join(read.notes)
    assert np.allclose(read.points, made.points) and np.allclose(read.minutes, made.minutes)
    assert np.allclose(*(each.own_values("arrive_by") for each in (read, made)), equal_nan=True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--count 5 --hub-every 10", "Say where the hub is"),
        ("--count 5 --hub here", "takes a longitude and a latitude"),
        ("--count 5 --profile busy", "commute, flat, evening or a table"),
        ("--count 5 --per-1000 7", "either the number of trips"),
        ("--count 5 --mean-km 40", "can have a mean length from"),
    ],
)
def test_the_command_refuses_in_one_line(flags, message, zones_file, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["demand", f"--zones={zones_file}", *flags.split(), f"--out={tmp_path}/trips.csv"])
    assert message in capsys.readouterr().err


def test_a_synthetic_column_counts_only_where_it_says_so():
    table = make_trips(recipe(count=4)).table[LONLAT_COLUMNS]
    assert not read_trips(table.assign(synthetic="no")).synthetic
    mixed = read_trips(table.assign(Synthetic=["yes", "", "no", "TRUE"]))
    assert mixed.synthetic and mixed.is_made_up.tolist() == [True, False, False, True]


def test_a_layer_of_people_is_no_trip_file(zones_file):
    points = pd.DataFrame({"lon": [4.3, 4.4], "lat": [52.0, 52.1], "population": [900, 1200]})
    for layer in (zones_file, points):
        with pytest.raises(RidesharingError, match=r"how many people live.*ridesharing demand"):
            read_trips(layer)


def test_a_projected_layer_needs_its_system_and_lists_rows_without_a_place():
    table = pd.DataFrame({"x": [83e3, 85e3, None], "y": [447e3, 446e3, None], "people": [5, 9, 7]})
    with pytest.raises(RidesharingError, match="not degrees"):
        read_people(table)
    zones = read_people(table, "EPSG:28992")
    assert shapely.get_coordinates(zones.shapes)[0] == pytest.approx([4.34, 52.0], abs=0.02)
    assert "no usable place: 1 row" in zones.notes[0]


def test_flows_without_times_take_a_profile():
    flows = make_trips(recipe(count=20)).table[LONLAT_COLUMNS].assign(count=100)
    hours = pd.DataFrame({"hour": [7, 8, 22], "trips": [3, 1, 50]})
    trips = read_trips(flows, spread="06:00-10:00", profile=hours)
    assert set(trips.minutes // 60) == {7, 8}
    assert (trips.minutes < 480).mean() == pytest.approx(0.75, abs=0.03)
    with pytest.raises(RidesharingError, match="Give the period"):
        read_trips(flows, profile="commute")


def test_saved_work_keeps_the_recipe_and_so_the_days():
    inputs = Inputs(make_trips(recipe(count=30, area=box(0, 0, 4, 4))), demand_scale=2.0)
    opened = open_work(save_work(Work(None, inputs=inputs))).inputs
    assert make_trips(demand_of(opened.trips).recipe).table.equals(inputs.trips.table)
    before, after = (days_of(each, 3).cases[2].riders for each in (inputs, opened))
    assert before.table.equals(after.table)


def test_a_layer_of_people_leads_to_trips_whose_recipe_can_be_changed():
    app = checked(new_app(riders="50").switch_page("pages/trips.py").run())
    app.control("trips_upload").set_value(("zones.geojson", LAYER, "text/plain")).run()
    checked(button(app, "Make trips from it").click().run())
    assert (app.control("make_homes").value, app.control("make_jobs").value) == ("people", "jobs")
    app.control("make_count").set_value(60).run()

    area = box(0, 0, 4, 4)
    corners = shapely.get_coordinates(area)[:-1].tolist()
    for event in ({"corners": corners}, {"pin": list(STATION)}):
        app.act(lambda event=event: recipe_map._on_map(current_recipe(), event))
    app.control("make_hub_every").set_value(30).run()
    assert "60 synthetic trips" in words(checked(app))

    checked(button(app, "Plan ahead").click().run())
    trips = app.inputs.trips
    assert shapely.contains_xy(area, ends_in_degrees(trips).reshape(-1, 2)).all()
    assert trips.table["arrive_by"].notna().any()

    moves = app.tab.moves
    app.on("trips").control("make_count").set_value(70).run()
    checked(button(app, "Plan ahead").click().run())
    assert len(app.inputs.trips) == 70 and app.tab.moves == moves


def test_the_page_starts_from_the_recipe_in_use_and_words_lengths_in_miles():
    app = opened_with("trips", make_trips(recipe(count=40, mean_km=1.609344)), miles=True)
    app.choose(TripsView, view=MAKE)
    assert (app.control("make_count").value, app.control("make_length").value) == ("40", "1")
    app.control("make_length").set_value(30).run()
    assert "mean length from" in words(app) and " mi." in words(app)
    checked(button(app, "Start again").click().run())


def test_a_new_project_starts_with_an_empty_recipe():
    app = checked(new_app().switch_page("pages/trips.py").run()).choose(TripsView, view=MAKE)
    checked(app.control("make_place").set_value("amsterdam").run())
    app.act(projects.new_project).choose(TripsView, view=MAKE)
    assert "Start on the left" in words(app)


def test_a_place_that_is_searched_for_can_be_drawn_on():
    app = opened_with("trips", make_trips(recipe(count=10))).choose(TripsView, view=MAKE)
    checked(button(app, "Start again").click().run())
    checked(app.control("make_place").set_value("amsterdam").run())
    assert "Click the area's corners" in words(app)
    app.control("make_place").set_value("Nowhere at all").run()
    assert "No town called" in words(app)
