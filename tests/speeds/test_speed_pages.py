"""The headline's warning and the Trips page's view of travel times."""

import re

import numpy as np
import pytest

from ridesharing_core import read_trips
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.speeds.checking import length_band
from ridesharing_core.plan.speeds.fitting import fit_speeds
from ridesharing_core.render.places.speed_map import street_speeds_map
from ridesharing_core.render.speed_words import speeds_phrase
from ridesharing_core.ui.trips.views import TripsView
from tests.cities import commuters, trips_at
from tests.speeds.test_fitting import planted
from tests.streets.towns import streets
from tests.trips.files import ZURICH, town
from tests.visits import button, checked, opened_with, words


def test_one_click_on_the_warning_fits_the_speeds():
    app = opened_with("explore", planted(400, noise=0.05, hours=(1, 4)))
    assert "over 20% out" in words(app)
    checked(button(app, "Fit speeds").click().run())
    assert app.plan.speeds.source == "fit"
    assert "over 20% out" not in words(app) and "constant speeds" not in words(app)
    app.choose(TripsView, view="speeds").on("trips")
    assert "held out from the fit" in words(app)
    assert len(app.get("vega_lite_chart")) == 2


def test_an_hour_that_is_edited_far_out_is_told_although_few_of_its_trips_were_held_out():
    app = opened_with("explore", planted(240, noise=0.3))
    speeds = button(app, "Fit speeds").click().run().inputs.speeds
    for hour in range(0, 24, 5):
        hourly = list(speeds.hourly)
        hourly[hour] *= 5
        assert "over 20% out" in words(app.change(speeds=speeds.with_hourly(hourly)))


def test_a_fit_hides_the_one_speed_and_stays_behind_when_the_city_changes():
    app = opened_with("explore", planted(400, noise=0.05, hours=(1, 4)), drive_speed=55)
    button(app, "Fit speeds").click().run().on("compare")
    assert "drive_speed" not in app.control("sweep_setting_0").ids
    assert "changed_drive_speed" not in [each.key for each in app.button]
    assert "fitted to trips far away" in words(app.load(Inputs(read_trips(town(9, ZURICH)))))
    assert app.inputs.speeds is None


def test_a_preset_answers_the_doubt_about_long_trips():
    app = opened_with("explore", commuters(20, length=12_000))
    assert "assumed to drive at 15 km/h" in words(app)
    checked(button(app, "Rural").click().run())
    assert app.parameters.drive_speed == 55 and "assumed to drive" not in words(app)


def test_an_hours_speed_is_edited_or_uploaded_and_the_fleet_follows():
    app = opened_with("vehicles", trips_at([[0, 0, 3000, 0]], [485]))
    app.choose(TripsView, view="speeds").on("trips")
    checked(app.control("speeds").set_value("table").run())
    checked(app.control("speed_at_8_km/h").set_value(41.7).run())
    assert app.plan.riders["time_alone_min"].item() == pytest.approx(6 + 1)
    app.control("speed_at_8_km/h").set_value(0).run()
    assert app.inputs.speeds.hourly[7:10] == (15, 41.7, 15)
    upload = ("typed.csv", b"hour,speed\n0,83.4\n", "text/csv")
    checked(app.control("speeds_file").set_value(upload).run())
    assert app.plan.riders["time_alone_min"].item() == pytest.approx(3 + 1)
    for page in ("vehicles", "fares", "compare", "places"):
        assert "constant speed" not in words(app.on(page))


def test_street_speeds_are_mapped():
    xy = [(0, 0), (1000, 0), (2000, 0)]
    network = streets(xy, (0, 1, {"maxspeed": "30"}), (1, 2, {"maxspeed": "80"}))
    trips = trips_at([[0, 0, 2000, 0]], [485])
    app = opened_with("explore", trips, streets=network, speeds=Speeds.of_limits())
    app.choose(TripsView, view="speeds").on("trips")
    assert "states one for 100%" in words(app)
    assert app.tab.scratch["cache_street_speeds"].get((network, app.plan.speeds, 0.7, 8, False))[0]
    (theme,) = street_speeds_map(app.plan, 8).themes
    assert theme.index[np.argmax(network.limit)] > theme.index[np.argmin(network.limit)]


def test_in_miles_nothing_about_speeds_is_in_kilometres():
    trips = planted(400, noise=0.05)
    app = opened_with("explore", trips, miles=True)
    app.choose(TripsView, view="speeds").on("trips")
    charts = [chart.proto.spec for chart in app.get("vega_lite_chart")]
    hints = [each.help for each in app.main.button]
    assert "over 20% out" in words(app) and " mi" in charts[-1] and "mph" in " ".join(hints)
    assert not re.search(r"\d km", " ".join([words(app), *charts, *hints]))
    assert length_band(2, 5, miles=True) == "1.2 to 3.1 mi"


def test_a_fit_that_is_edited_is_no_longer_called_fitted():
    trips = planted(400, noise=0.05)
    app = opened_with("explore", trips, speeds=fit_speeds(trips))
    app.choose(TripsView, view="speeds").on("trips")

    def names():
        chips = [each.label for each in app.button if "Speeds" in each.label]
        assert chips
        phrase = speeds_phrase(app.inputs.speeds, app.parameters)
        return [*chips, app.control("speeds").options[-1], phrase]

    assert all("fitted" in name.lower() for name in names())
    checked(app.control("speed_at_8_km/h").set_value(41.7).run())
    assert all("edited" in name.lower() and "fitted" not in name.lower() for name in names())
