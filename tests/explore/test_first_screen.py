"""What a newcomer meets: the bar of settings, the α scale, the example ride, and the warnings."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from benchmarks.towns import grid_town, write_graphml
from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.geography.locations import in_united_states
from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.model.parameters import PLAN_SPECS
from ridesharing_core.render.map.highlight import example_rider
from ridesharing_core.ui.explore.fare_panel import uneven_split
from ridesharing_core.ui.navigation import PAGES
from ridesharing_core.ui.walking_slider import alpha_for, scale
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fares.cars import seated
from tests.visits import checked, opened, words


def changed(app):
    chips = [button for button in app.button if (button.key or "").startswith("changed_")]
    return {chip.key.removeprefix("changed_"): chip.label.replace("\\", "") for chip in chips}


def offer(folder, monkeypatch, **tables):
    for name, table in tables.items():
        table.drop(columns="row").to_csv(folder / f"{name}.csv", index=False)
    monkeypatch.setenv("RIDESHARING_DATA", str(folder))


def test_every_changed_setting_is_named_and_can_be_undone():
    names = set(PLAN_SPECS) - {"fleet_size"}
    others = {"service": "multi_stop", "guarantee": "even", "currency": "€", "parties": "yes"}
    numbers = {name: (getattr(Parameters, name) or 0) + 0.5 for name in names - set(others)}
    query = {name: str(value) for name, value in numbers.items()} | others
    app = opened(**query | {"seats": "3"}, rule="even", departures="460_500", notice="30")
    assert set(changed(app)) == {*names, "rule", "departures"}
    checked(app.button(key="changed_seats").click().run())
    assert app.parameters.seats == 4 and len(changed(app)) == len(names) + 1
    assert not changed(checked(app.button(key="reset").click().run()))


def test_a_walk_cap_shows_on_every_page():
    app = opened(max_walk="400")
    for name in PAGES:
        assert changed(app.on(name)) == {"max_walk": "Walk cap: 400 m"}, name


def test_one_click_goes_to_realistic_settings_and_one_comes_back():
    app = opened(epsilon="700")
    checked(app.control("preset").set_value("realistic").run())
    summary = app.plan.summary
    assert set(changed(app)) == {
        "epsilon",
        "max_walk",
        "max_delay",
        "value_of_time",
        "parties",
        "guarantee",
    }
    assert summary["walk_m"]["max"] <= 400 and summary["worse_off"]["inverse_proportional"] == 0
    app.control("setting_max_delay").set_value(7.0).run()
    assert app.control("preset").value is None
    checked(app.control("preset").set_value("paper").run())
    assert app.parameters == Parameters(epsilon=700)


def test_the_scale_gives_half_its_length_to_the_first_tenth():
    values = scale()
    assert {1, 1.008, 1.0085, 1.21, 1.45, 2} <= set(values)
    assert values.index(1.1) >= len(values) / 2
    assert len({f"{value:g}" for value in values}) == len(values)


@given(some.floats(1, 2), some.sampled_from([1, 50, 1500]), some.floats(0.5, 500))
def test_money_for_an_hour_leads_back_to_its_alpha(alpha, break_even, price):
    parameters = Parameters(break_even_walk=break_even, price_per_km=price)
    cost = hourly_walking_cost(replace(parameters, alpha=alpha))
    assert alpha_for(cost, parameters) == pytest.approx(alpha, abs=1e-5)


def test_typed_money_sets_alpha_or_is_refused_with_the_range():
    app = opened()
    checked(app.control("walking_cost").set_value(26.18).run())
    assert app.parameters.alpha == pytest.approx(1.21, abs=1e-4)
    assert app.control("setting_alpha").value == app.parameters.alpha
    app.control("walking_cost").set_value(-3.0).run()
    assert "7.44" in app.toast[0].value.replace("\\", "")
    assert app.parameters.alpha == pytest.approx(1.21, abs=1e-4)
    with pytest.raises(RidesharingError, match="does not change"):
        alpha_for(10, Parameters(break_even_walk=400))


@pytest.mark.parametrize("settings", [{}, {"max_walk": 400}, {"service": "door_to_door"}])
def test_the_example_is_in_the_middle_half_of_rides_of_its_size(settings):
    plan = solve(manhattan_morning(), Parameters(**settings))
    riders = plan.riders.assign(size=plan.solution.car_size)
    example = riders.iloc[example_rider(plan)]
    assert example["size"] == riders["size"][riders["size"] > 1].median()
    alike = riders[riders["size"] == example["size"]].groupby("car_id")
    for column in ("walk_m", "delay_min"):
        means = alike[column].mean()
        assert means.quantile(0.25) <= means[example["car_id"]] <= means.quantile(0.75)


def test_the_example_can_be_hidden_and_a_selection_still_shows():
    app = opened()
    assert "Example: ride" in words(app)
    checked(app.control("option_example").set_value(False).run())
    assert "Example: ride" not in words(app) and "Whole city" in words(app)
    assert "Ride " in words(opened(**app.query_params, row="5", blocking="yes"))


def test_a_ride_in_which_one_rider_pays_nearly_everything_is_flagged():
    # The middle rider lives at both meeting points, so walks nowhere.
    line = trips_at([[x, 0, x, 4000] for x in (0, 200, 400)])
    assert "Rider B pays 97%" in uneven_split(
        seated(line, [range(3)]), np.arange(3), "inverse_proportional"
    )
    assert not uneven_split(seated(line, [range(3)]), np.arange(3), "even")
    assert not uneven_split(seated(trips_at(KNOWN_TRIPS[:1]), [[0]]), np.arange(1), "even")


def test_streets_say_who_is_left_out_and_give_way_to_trips_elsewhere(tmp_path, monkeypatch):
    xy, edges = grid_town(12, 12, 130.0)
    write_graphml(tmp_path / "town.graphml", xy, edges)
    points = np.hstack([xy[:20], xy[-20:]])
    some_off, most_off = (points + 9000 * (np.arange(20) < off)[:, None] for off in (3, 15))
    offer(tmp_path, monkeypatch, here=trips_at(some_off).table, there=trips_at(most_off).table)
    app = opened(data="here.csv", streets="town.graphml")
    straight = solve(trips_at(points[3:])).summary
    saved = f"{1 - straight['vehicle_km'] / straight['solo_vehicle_km']:.0%}"
    assert "Left out: 3 riders off these streets. For the 17 who remain" in words(app)
    assert f"{saved} on straight lines" in words(app)

    checked(app.control("source").set_value("there.csv").run())
    assert app.plan.network is None and len(app.plan.trips) == 20
    assert "15 of these 20 trips lie off town.graphml" in words(checked(app.run()))
    app.button(key="to_streets").click().run()
    checked(app.on("trips").control("streets").set_value("town.graphml").run())
    assert len(app.plan.trips) == 5 and "lie off" not in words(app)


def test_trips_abroad_are_asked_for_their_price(tmp_path, monkeypatch):
    home = manhattan_morning(30).table
    abroad = home.assign(
        **{f"{end}_lon": home[f"{end}_lon"] + 70.3 for end in ("origin", "destination")}
    )
    offer(tmp_path, monkeypatch, home=home, abroad=abroad)
    assert "outside the United States" not in words(opened(data="home.csv"))
    app = opened(data="abroad.csv")
    app.control("local_price").set_value(0.0)
    refusal = words(app.button(key="use_price").click().run())
    assert "outside the United States" in refusal and "Price must be" in refusal
    assert "price_per_km" not in refusal
    app.control("local_currency").set_value("€")
    app.control("local_price").set_value("1,3")
    checked(app.button(key="use_price").click().run())
    assert app.plan.parameters == Parameters(currency="€", price_per_km=1.3)
    assert "outside the United States" not in words(app)


def test_a_local_price_may_be_typed_with_the_currency_beside_it(tmp_path, monkeypatch):
    trips = manhattan_morning(30).table
    trips = trips.assign(
        **{f"{end}_lon": trips[f"{end}_lon"] + 70.3 for end in ("origin", "destination")}
    )
    offer(tmp_path, monkeypatch, abroad=trips)
    app = opened(data="abroad.csv")
    checked(app.control("local_currency").set_value("€").run())
    app.control("local_price").set_value("1,30 €")
    checked(app.button(key="use_price").click().run())
    assert app.plan.parameters == Parameters(currency="€", price_per_km=1.3)


def test_border_cities_fall_on_their_own_side():
    inside = {
        "Seattle": (-122.33, 47.61), "Detroit": (-83.05, 42.35), "Buffalo": (-78.88, 42.89),
        "San Diego": (-117.16, 32.72), "El Paso": (-106.45, 31.79), "Miami": (-80.19, 25.76),
        "Honolulu": (-157.86, 21.31), "Anchorage": (-149.9, 61.22), "Boston": (-71.06, 42.36),
    }  # fmt: skip
    outside = {
        "Vancouver": (-123.12, 49.28), "Toronto": (-79.38, 43.65), "Montreal": (-73.57, 45.5),
        "Tijuana": (-117.02, 32.51), "Monterrey": (-100.32, 25.69), "Havana": (-82.37, 23.11),
        "Ottawa": (-75.7, 45.42), "Victoria": (-123.37, 48.43), "Porto": (-8.61, 41.15),
    }  # fmt: skip
    assert {name for name, at in (inside | outside).items() if in_united_states(*at)} == set(inside)
