"""Results by area, against a plain geopandas join of the riders' table."""

import re
from dataclasses import replace
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.areas.filtering import redrawn, trips_within
from ridesharing_core.areas.polygons import hexagons, read_areas
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.places.by_area import OUTSIDE_NAME, ByArea
from ridesharing_core.plan.places.equity import clear_differences
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import maps as place_maps
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.area_figures import offered_figures, shown_values
from tests.cities import commuters, trips_at
from tests.exports.plans import edge_plans
from tests.places.layers import layer_of, squares
from tests.real_data import real_file

RULE = "even"
UNITS = Units()
RELEASED_COLUMNS = [
    "area_id", "area", "riders", "share_sharing", "walk_m", "wait_min", "delay_min", "fare",
    "saving", "saving_share", "worse_off", "unserved", "left_out", "too_few",
]  # fmt: skip


def joined(plan, layer):
    """The riders, each with the row of the layer in which they start; -1 for none."""
    riders = plan.riders
    points = geopandas.points_from_xy(riders["origin_lon"], riders["origin_lat"], crs=layer.crs)
    riders = geopandas.GeoDataFrame(riders, geometry=points).sjoin(layer, "left", "within")
    fare = riders[f"fare_{RULE}"]
    saving = riders["solo_cost"] - riders["walk_cost"] - riders["delay_cost"] - fare
    cars = plan.cars.set_index("car_id")
    no_vehicle = cars.index[cars["vehicle_id"].isna()] if plan.fleet else []
    riders = riders.assign(
        area=riders["index_right"].fillna(-1).astype(int),
        shares=riders["car_id"].map(cars["riders"]).fillna(0) > 1,
        fare=fare,
        saving=saving,
        loses=saving < -1e-8,
        unserved=riders["car_id"].isin(no_vehicle),
    )
    of_served = ["shares", "walk_m", "time_waiting_min", "delay_min", "fare", "saving", "loses"]
    for name in [*of_served, "solo_cost"]:
        riders[name] = riders[name].astype(float).mask(riders["unserved"])
    return riders


def assert_agrees(table, groups):
    expected = groups.agg(
        riders=("row", "size"),
        share_sharing=("shares", "mean"),
        walk_m=("walk_m", "mean"),
        wait_min=("time_waiting_min", "mean"),
        delay_min=("delay_min", "mean"),
        fare=("fare", "mean"),
        saving=("saving", "mean"),
        worse_off=("loses", "sum"),
        unserved=("unserved", "sum"),
    ).assign(saving_share=groups["saving"].sum() / groups["solo_cost"].sum())
    found = table.loc[expected.index, expected.columns]
    assert np.allclose(found.to_numpy(float), expected.to_numpy(float), equal_nan=True)
    assert table["riders"].sum() == expected["riders"].sum()


@pytest.mark.parametrize("service", ["meeting_points", "door_to_door", "multi_stop"])
def test_figures_agree_with_a_geopandas_join(service):
    trips = commuters(150)
    layer = squares()
    plan = solve(trips, Parameters(service=service, value_of_time=5, fleet_size=20))
    areas = read_areas(layer, trips)
    table = ByArea(plan, RULE, areas).table
    assert_agrees(table.rename(index={len(layer): -1}), joined(plan, layer).groupby("area"))
    assert table["riders"].sum() == 150 and table["unserved"].sum() > 0
    assert table["area"].iloc[-1] == OUTSIDE_NAME and table["riders"].iloc[-1] > 0
    assert table["too_few"].equals(table["riders"] - table["unserved"] < 10)
    assert list(table)[: len(RELEASED_COLUMNS)] == RELEASED_COLUMNS
    # A page's plan comes without its fleet.
    plan.fleet = None
    assert ByArea(plan, RULE, areas).table.equals(table)


def test_real_tracts_and_their_fifths_agree_with_a_geopandas_join():
    path = real_file("geo/nyc_tracts_acs2017.geojson")
    plan = solve(read_trips(real_file("nyc/rush_2000.csv")))
    layer = geopandas.read_file(path)
    layer["fifth"] = pd.qcut(layer["med_hhinc_est"], 5, labels=False).fillna(5)
    by_area = ByArea(plan, RULE, read_areas(path, plan.trips))
    riders = joined(plan, layer)
    assert_agrees(by_area.table.rename(index={len(layer): -1}), riders.groupby("area"))
    fifths = by_area.quintiles("med_hhinc_est").table
    assert_agrees(fifths, riders.groupby(riders["fifth"].fillna(6).astype(int)))
    assert fifths["areas"][5] == 62
    assert place_words.likeliest_wealth(list(by_area.areas.numbers)) == "med_hhinc_est"


def test_a_change_is_one_table_less_the_other():
    trips = commuters(150)
    areas = read_areas(squares(800, 3), trips)
    alone = solve(trips, Parameters(epsilon=0))
    after = ByArea(solve(trips, Parameters(epsilon=900)), RULE, areas)
    changes = after.changes_from(alone, RULE)
    table = after.table_of(changes)
    assert table["walk_m"].equals(after.table["walk_m"]) and not table["riders"].any()
    theme = place_maps.area_map(areas, changes, "walk_mean_m", UNITS, "alone").themes[0]
    judged = ~after.table["too_few"][:-1]
    assert judged.any() and (theme.index[judged] >= 2).all() and (theme.index[judged] <= 4).all()
    assert set(theme.index[~judged & (after.table["riders"][:-1] > 0)]) == {5}
    with pytest.raises(RidesharingError, match="currencies"):
        after.changes_from(solve(trips, Parameters(currency="€")), RULE)


def test_refusing_riders_changes_who_is_served_and_no_fare():
    """A smaller fleet makes some of the very same rides, at the same fares."""
    trips = commuters(150)
    limited = solve(trips, Parameters(fleet_size=10))
    by_area = ByArea(limited, RULE, read_areas(squares(800, 3), trips))
    changes = by_area.changes_from(solve(trips), RULE)
    table = by_area.table_of(changes)
    served = limited.summary["served"]
    assert table["unserved"].sum() == 150 - served > 0
    assert np.nanmax(np.abs(table[["fare", "walk_m", "saving"]])) == 0
    assert place_words.area_finding(by_area, changes, "fare_mean", UNITS, "“All”")[:2] == [
        f"{served} of 150 trips are served, against 150 of 150 in “All”.",
        f"Changes cover the {served} riders whom both serve.",
    ]


def test_areas_that_lose_every_trip_are_drawn_and_counted():
    town = unequal_town()
    area = redrawn(None, town.areas.shapes[3:], [], "start")
    by_area = ByArea(solve(trips_within(town.result.trips, area)), RULE, town.areas)
    for key, label in [("left_out", "Every trip left out"), ("fare_mean", "Nobody served")]:
        theme = place_maps.area_map(town.areas, by_area.groups, key, UNITS).themes[0]
        drawn = {each.label: members.tolist() for each, members in theme.drawn_classes()}
        assert drawn[label] == [0, 1, 2]
        assert place_words.area_finding(by_area, by_area.groups, key, UNITS)[:2] == [
            "30 trips outside the service area are left out.",
            "Nobody is served in 3 of the 20 areas where trips start.",
        ]


def test_a_share_is_shown_as_100_only_where_it_is_exact():
    town = unequal_town()
    one_in_4000 = SimpleNamespace(values=lambda key: np.array([3999 / 4000, 1, 1 / 4000, 0]))
    assert shown_values(one_in_4000, "rational_of_all", UNITS).tolist() == [99.9, 100, 0.1, 0]
    assert shown_values(town.groups, "served_share", UNITS)[0] == 100


def test_no_walking_figure_is_offered_where_nobody_walks():
    for service, walks in [("meeting_points", True), ("door_to_door", False)]:
        reading = Reading(solve(commuters(40), Parameters(service=service)), RULE)
        assert any("walk" in key for key in offered_figures(reading)) == walks


def unequal_town(districts=20):
    """In the first fifth of its districts riders live far apart, and in the others at one door."""
    random = np.random.default_rng(0)
    rows = []
    rank = np.arange(districts)
    riders = 200 // districts
    for district in rank:
        doors = random.uniform(-200, 200, (riders, 2)) * (district < districts / 5)
        ends = np.tile([5000 * district, 0, 5000 * district, 4000], (riders, 1))
        rows.append(ends + np.pad(doors, [(0, 0), (0, 2)]))
    boxes = [shapely.box(5000 * k - 500, -500, 5000 * k + 500, 500) for k in rank]
    trips = trips_at(np.vstack(rows))
    layer = layer_of(boxes, income=rank + 1, poverty=99 - rank, trees=50 - rank)
    return ByArea(solve(trips), RULE, read_areas(layer, trips))


def finding_of(by_area, column="income"):
    poorest = place_words.poorest_end(column)
    return " ".join(place_words.quintile_finding(by_area.quintiles(column), poorest, UNITS))


def finds_a_difference(sentence):
    return bool(re.search(r"(walk|wait|pay) (more|less)|is a clear", sentence))


def test_one_area_against_another_is_no_evidence_however_many_ride():
    assert not finds_a_difference(finding_of(unequal_town(districts=5)))


@pytest.mark.parametrize("data", ["synthetic", "real"])
def test_shuffled_incomes_give_a_difference_in_at_most_10_runs_of_100(data):
    is_real = data == "real"
    trips = read_trips(real_file("nyc/rush_2000.csv")) if is_real else manhattan_morning()
    plan = solve(trips)
    areas = hexagons(trips, 500)
    random = np.random.default_rng(0)

    def finding_with(incomes):
        return finding_of(
            ByArea(plan, RULE, replace(areas, columns=pd.DataFrame({"income": incomes})))
        )

    shuffled = (random.permutation(len(areas)).astype(float) for _ in range(100))
    assert sum(finds_a_difference(finding_with(each)) for each in shuffled) <= 10
    walks = ByArea(plan, RULE, areas).table["walk_m"].to_numpy()[:-1]
    planted = -walks + random.normal(0, np.nanstd(walks) / 2, len(areas))
    assert "walk more" in finding_with(planted)


def test_chance_among_the_few_trips_of_quiet_areas_is_not_called_a_difference():
    """Everyone has the same chance of refusal, but the first group's areas have one trip or two."""
    random = np.random.default_rng(0)
    trips = np.concatenate([random.integers(1, 3, 25), random.integers(5, 30, 50)])
    area = np.arange(len(trips))

    def is_clear(chances):
        ratios = {"unserved": (random.binomial(trips, chances), trips)}
        return bool(clear_differences(ratios, area < 10, area >= 25, trips))

    assert sum(is_clear(0.13) for _ in range(50)) <= 5
    assert is_clear(np.where(area < 10, 0.9, 0.13))


def test_the_sentence_leads_with_who_is_not_served():
    town = unequal_town()
    area = redrawn(None, town.areas.shapes[3:], [], "start")
    sentence = finding_of(ByArea(solve(trips_within(town.result.trips, area)), RULE, town.areas))
    assert sentence.startswith("Not served: 30 of the 40 trips (75%) from the poorest fifth")
    assert "0 of the 40 (0%) from the richest fifth, and 30 of 200 in all" in sentence


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ("income", r"40 riders from the poorest fifth of areas \(lowest income\) walk more"),
        ("poverty", r"40 riders from the poorest fifth of areas \(highest poverty\) walk more"),
        ("trees", r"40 riders from the lowest fifth of areas by trees walk less \(0 m against"),
    ],
)
def test_the_sentence_says_who_walks_more(column, said):
    by_area = unequal_town()
    sentence = finding_of(by_area, column)
    assert pd.Series([sentence]).str.contains(said).all(), sentence
    assert "pay more" not in sentence and "pay less" not in sentence


def test_missing_and_equal_values_are_grouped_and_few_riders_are_not_judged():
    trips = commuters(30)
    layer = squares().assign(tied=[1] * 15 + [2] * 10)
    by_area = ByArea(solve(trips), RULE, read_areas(layer, trips))
    fifths = by_area.quintiles("INCOME")
    assert fifths.table["areas"].tolist()[:6] == [5, 5, 4, 5, 5, 1]
    assert fifths.table["riders"].sum() == 30
    assert "too few" in finding_of(by_area)
    assert [count for count in by_area.quintiles("tied").table["areas"] if count] == [15, 10]
    with pytest.raises(RidesharingError, match="It has “income”, “tied”"):
        by_area.quintiles("wealth")


@pytest.mark.parametrize("name", edge_plans())
def test_every_figure_of_an_odd_plan_has_a_map_whose_classes_hold_its_values(name):
    plan = edge_plans()[name]()
    by_area = ByArea(plan, RULE, hexagons(plan.trips))
    assert by_area.table["riders"].sum() == len(plan.trips)
    for figures in (by_area.groups, by_area.changes_from(plan, RULE)):
        for key in offered_figures(figures.reading):
            theme = place_maps.area_map(by_area.areas, figures, key, UNITS).themes[0]
            drawn = sum(len(members) for _, members in theme.drawn_classes())
            assert drawn == (by_area.groups.trips[:-1] > 0).sum()
            assert "nan" not in " ".join(place_words.area_finding(by_area, figures, key, UNITS))
