"""Results by area, against a plain geopandas join of the riders' table."""

import re
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.plan.places.by_area import FIGURES, OUTSIDE_NAME, ByArea, difference
from ridesharing_core.render.places import place_maps, place_words
from ridesharing_core.render.places.measures import measures
from ridesharing_core.trips.areas import hexagons, read_areas
from ridesharing_core.trips.samples import manhattan_morning
from ridesharing_core.trips.service_area import redrawn, trips_within
from tests.cities import commuters, trips_at
from tests.exports.plans import edge_plans
from tests.places.layers import layer_of, squares
from tests.real_data import real_file

RULE = "even"


def joined(plan, layer):
    """The riders, each with the row of the layer in which they start; -1 for none."""
    riders = plan.riders
    points = geopandas.points_from_xy(riders["origin_lon"], riders["origin_lat"], crs=layer.crs)
    riders = geopandas.GeoDataFrame(riders, geometry=points).sjoin(layer, "left", "within")
    fare = riders[f"fare_{RULE}"]
    saving = riders["solo_cost"] - riders["walk_cost"] - riders["delay_cost"] - fare
    cars = plan.cars.set_index("car_id")
    no_vehicle = cars.index[cars["vehicle_id"].isna()] if plan.fleet else []
    return riders.assign(
        area=riders["index_right"].fillna(-1).astype(int),
        shares=riders["car_id"].map(cars["riders"]).fillna(0) > 1,
        fare=fare,
        saving=saving,
        loses=saving < -1e-8,
        unserved=riders["car_id"].isin(no_vehicle),
    )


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
    assert np.allclose(found.to_numpy(float), expected.to_numpy(float))
    assert table["riders"].sum() == expected["riders"].sum()


@pytest.mark.parametrize("service", ["meeting_points", "door_to_door", "multi_stop"])
def test_figures_agree_with_a_geopandas_join(service):
    trips, layer = commuters(150), squares()
    plan = solve(trips, Parameters(service=service, value_of_time=5, fleet_size=20))
    areas = read_areas(layer, trips)
    table = ByArea(plan, RULE, areas).table
    assert_agrees(table.rename(index={len(layer): -1}), joined(plan, layer).groupby("area"))
    assert table["riders"].sum() == 150 and table["unserved"].sum() > 0
    assert table["area"].iloc[-1] == OUTSIDE_NAME and table["riders"].iloc[-1] > 0
    assert table["too_few"].equals(table["riders"] < 10)
    # A page's plan comes without its fleet.
    plan.fleet = None
    assert ByArea(plan, RULE, areas).table.equals(table)


def test_real_tracts_and_their_fifths_agree_with_a_geopandas_join():
    path = real_file("geo/nyc_tracts_acs2017.geojson")
    plan, layer = solve(read_trips(real_file("nyc/rush_2000.csv"))), geopandas.read_file(path)
    layer["fifth"] = pd.qcut(layer["med_hhinc_est"], 5, labels=False).fillna(5)
    by_area, riders = ByArea(plan, RULE, read_areas(path, plan.trips)), joined(plan, layer)
    assert_agrees(by_area.table.rename(index={len(layer): -1}), riders.groupby("area"))
    fifths = by_area.fifths("med_hhinc_est").table
    assert_agrees(fifths, riders.groupby(riders["fifth"].fillna(6).astype(int)))
    assert fifths["areas"][5] == 62
    assert place_words.likeliest_wealth(list(by_area.areas.numbers)) == "med_hhinc_est"


def test_a_difference_is_one_table_less_the_other():
    trips = commuters(150)
    areas = read_areas(squares(800, 3), trips)
    before, after = (ByArea(solve(trips, Parameters(epsilon=e)), RULE, areas) for e in (0, 900))
    changes = difference(before, after)
    assert changes["walk_m"].equals(after.table["walk_m"]) and not changes["riders"].any()
    theme = place_maps.area_map(after, "walk_m", False, before, "alone").themes[0]
    judged = ~after.table["too_few"][:-1]
    assert judged.any() and (theme.index[judged] >= 2).all() and (theme.index[judged] <= 4).all()
    assert set(theme.index[~judged & (after.table["riders"][:-1] > 0)]) == {5}
    euros = ByArea(solve(trips, Parameters(currency="€")), RULE, areas)
    with pytest.raises(RidesharingError, match="currencies"):
        difference(before, euros)


def unequal_town(districts=20):
    """In the first fifth of its districts riders live far apart, and in the others at one door."""
    random, rows = np.random.default_rng(0), []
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


def finding_of(by_area):
    return place_words.fifths_finding(by_area, by_area.fifths("income"), "lowest", False)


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


def test_the_sentence_leads_with_who_is_not_served():
    town = unequal_town()
    area = redrawn(None, town.areas.shapes[3:], [], "start")
    sentence = finding_of(ByArea(solve(trips_within(town.plan.trips, area)), RULE, town.areas))
    assert sentence.startswith("Not served: 30 of the 40 trips from the poorest fifth")
    assert "0 of the 40 from the richest fifth" in sentence


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ("income", r"40 riders from the poorest fifth of areas \(lowest income\) walk more"),
        ("poverty", r"40 riders from the poorest fifth of areas \(highest poverty\) walk more"),
        ("trees", r"40 riders from the lowest fifth of areas of trees walk less \(0 m against"),
    ],
)
def test_the_sentence_says_who_walks_more(column, said):
    by_area = unequal_town()
    sentence = place_words.fifths_finding(
        by_area, by_area.fifths(column), place_words.poorest_end(column), False
    )
    assert pd.Series([sentence]).str.contains(said).all(), sentence
    assert "pay more" not in sentence and "pay less" not in sentence


def test_missing_and_equal_values_are_grouped_and_few_riders_are_not_judged():
    trips = commuters(30)
    layer = squares().assign(tied=[1] * 15 + [2] * 10)
    by_area = ByArea(solve(trips), RULE, read_areas(layer, trips))
    fifths = by_area.fifths("INCOME")
    assert fifths.table["areas"].tolist()[:6] == [5, 5, 4, 5, 5, 1]
    assert fifths.table["riders"].sum() == 30
    assert "too few" in place_words.fifths_finding(by_area, fifths, "lowest", False)
    assert [count for count in by_area.fifths("tied").table["areas"] if count] == [15, 10]
    with pytest.raises(RidesharingError, match="It has “income”, “tied”"):
        by_area.fifths("wealth")


@pytest.mark.parametrize("name", edge_plans())
def test_every_figure_of_an_odd_plan_has_a_map_whose_classes_hold_its_values(name):
    plan = edge_plans()[name]()
    by_area = ByArea(plan, RULE, hexagons(plan.trips))
    assert by_area.table["riders"].sum() == len(plan.trips) and set(FIGURES) < set(by_area.table)
    for column in measures(plan, False):
        for before in (None, by_area):
            theme = place_maps.area_map(by_area, column, False, before).themes[0]
            drawn = sum(len(members) for _, members in theme.drawn_classes())
            assert drawn == (by_area.table["riders"] > 0).sum()
            assert "nan" not in place_words.area_finding(by_area, column, False, before)
