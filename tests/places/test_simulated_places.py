"""Places of a simulation, against plain counts from its public tables."""

from collections import Counter

import geopandas
import numpy as np
import pytest

from benchmarks.streets import commuters as town_commuters
from ridesharing_core import Parameters, read_trips, simulate, solve
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.analyses.places import siting
from ridesharing_core.areas.polygons import read_areas
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.places.movements import DRIVES, IDLE, REFUSAL, WALK_TO, movements_of
from ridesharing_core.plan.places.stop_siting import suggest_stops
from ridesharing_core.plan.places.stop_use import stop_use
from ridesharing_core.plan.places.volumes import street_volumes
from ridesharing_core.render.places.playback import playback_scene
from ridesharing_core.render.places.results import Places, movement_layer
from ridesharing_core.render.report.document import Offer
from tests.cities import commuters
from tests.places.layers import squares
from tests.streets.towns import mixed_town

RULE = "even"
TRIPS = commuters(150, span=90)


def test_figures_by_area_and_by_fifth_agree_with_a_geopandas_join():
    parameters = Parameters(fleet_size=8, flat_fare=6, choice=True, max_walk=200)
    simulation = simulate(TRIPS, parameters)
    layer = squares()
    riders = simulation.riders
    points = geopandas.points_from_xy(riders["origin_lon"], riders["origin_lat"], crs=layer.crs)
    riders = geopandas.GeoDataFrame(riders, geometry=points).sjoin(layer, "left", "within")
    area = riders["index_right"].fillna(len(layer)).astype(int)
    served = riders[riders["status"] == "served"]
    by_area = ByArea(simulation, RULE, read_areas(layer, TRIPS))
    fifths = by_area.quintiles("income")

    for table, group in [
        (by_area.table, area),
        (fifths.table, area.map(dict(enumerate([*fifths.of_area, 6])))),
    ]:
        counts = riders.groupby([group, "status"]).size().unstack(fill_value=0)
        assert set(counts) == {"served", "refused", "declined"}
        found = table.loc[counts.index]
        assert found["refused"].tolist() == counts["refused"].tolist()
        assert found["declined"].tolist() == counts["declined"].tolist()
        assert np.allclose(found["served_share"], counts["served"] / counts.sum(axis=1))
        means = served.groupby(group)[["pickup_wait_min", "walk_m", "delay_min", "fare"]].mean()
        assert np.allclose(table.loc[means.index, means.columns], means, atol=1e-3)


@pytest.mark.parametrize("on_streets", [False, True])
def test_stop_use_counts_the_calls_that_the_table_of_stops_has_there(on_streets):
    trips = read_trips(town_commuters(80, 1300.0))
    streets = mixed_town(0) if on_streets else None
    parameters = Parameters(fleet_size=6, max_walk=400)
    stops = suggest_stops(simulate(trips, parameters, streets=streets), 12)
    simulation = simulate(trips, parameters, streets=streets, stops=stops)
    boardings = Counter()
    for call in simulation.stops.itertuples():
        for name, place in zip(stops.ids, stops.lonlat, strict=True):
            if np.allclose([call.lon, call.lat], place, rtol=0, atol=2e-6):
                boardings[name] += call.boarding
    use = stop_use(simulation)
    assert Counter(dict(zip(use["stop_id"], use["boardings"], strict=True))) == boardings
    assert boardings.total() > 0


def test_volumes_add_up_to_the_loaded_and_the_empty_driving():
    simulation = simulate(
        town_commuters(80, 1300.0), Parameters(fleet_size=4), streets=mixed_town(0)
    )
    table = street_volumes(simulation).table
    summary = simulation.summary
    assert summary["refused"] and summary["empty_km"]
    for column, key in [("vehicles", "vehicle_km"), ("empty_vehicles", "empty_km")]:
        assert table[column] @ table["length_m"] / 1000 == pytest.approx(summary[key], 1e-4)


@pytest.mark.parametrize("notice", [0, 20])
def test_every_vehicle_is_in_one_place_through_its_shift(notice):
    simulation = simulate(TRIPS, Parameters(fleet_size=6, notice=notice, max_walk=200))
    movements = movements_of(simulation)
    legs = movements.legs
    summary = simulation.summary
    spans = legs.present[np.isin(legs.kind, [*DRIVES, IDLE])]
    assert np.diff(spans).sum() / 60 == pytest.approx(summary["vehicle_hours"])
    for minute in np.linspace(TRIPS.minutes.min(), TRIPS.minutes.max(), 30)[1:-1]:
        assert ((spans[:, 0] <= minute) & (minute < spans[:, 1])).sum() == 6
    assert (legs.kind == REFUSAL).sum() == summary["refused"] > 0
    waited = np.diff(legs.present[legs.kind == WALK_TO]).sum()
    assert waited == pytest.approx(simulation.riders["pickup_wait_min"].sum(), 1e-4)
    assert playback_scene(simulation).message and len(movement_layer(movements).table)


def test_suggested_stops_are_simulated_with_the_same_fleet_and_a_walk_cap():
    subject = Subject(simulate(TRIPS, Parameters(fleet_size=6)), RULE)
    options = siting.SitingOptions(stop_count=10)
    found = siting.ANALYSIS.run(subject, options, Work())
    finding, beside, _ = siting.ANALYSIS.present(found, subject, options)
    (offer,) = [block for block in beside.columns[1] if isinstance(block, Offer)]
    again = simulate(TRIPS, Parameters(fleet_size=6, max_walk=400), stops=offer.inputs.stops)
    with_stops, at_doors = (each.summary["served"] / 150 for each in (again, subject.result))
    assert len(offer.inputs.stops) == 10 and offer.inputs.parameters == again.parameters
    assert f"serves {with_stops:.1%} of passengers, against {at_doors:.1%} door" in finding.text


def test_every_view_opens_with_who_is_not_served_and_has_no_walks_door_to_door():
    simulation = simulate(
        town_commuters(80, 1300.0), Parameters(fleet_size=4), streets=mixed_town(0)
    )
    subject = Subject(simulation, RULE, areas=read_areas(squares(), simulation.trips))
    offered = {each.key: each for each in analyses_of(subject, "places")}
    assert list(offered) == ["areas", "fifths", "stops", "volumes", "playback"]
    for key in ("areas", "fifths", "volumes", "playback"):
        text = offered[key].blocks(subject)[0].text
        assert "not served" in text.split(". ")[0].lower() and "walk" not in text


def test_a_simulation_is_set_against_a_plan_on_the_riders_whom_both_serve():
    simulation = simulate(TRIPS, Parameters(fleet_size=6))
    plan = solve(TRIPS)
    by_area = Places(simulation, RULE).by_area
    changes = by_area.changes_from(plan, RULE)
    served = (simulation.riders["status"] == "served").to_numpy()
    later = (simulation.riders["delay_min"] - plan.riders["delay_min"])[served].sum()
    key = "served_delay_mean_min"
    assert np.nansum(changes.values(key) * changes.covered(key)) == pytest.approx(later, 1e-3)
