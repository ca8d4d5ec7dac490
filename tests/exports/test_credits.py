import json

import pyogrio
import pytest

from ridesharing_core import read_streets, solve
from ridesharing_core.plan.paths import network_backdrop, street_backdrop
from ridesharing_core.render.files.results import Results
from ridesharing_core.render.map.backdrop import offline_backdrop
from ridesharing_core.streets.network import Network
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.cities import trips_at
from tests.faults.test_street_faults import SQUARE, road_file
from tests.streets.test_reading import TOWN, TRIPS
from tests.streets.towns import network_from
from tests.visits import opened_with, words


@pytest.mark.parametrize(
    ("columns", "is_credited"),
    [
        ({}, False),
        ({"highway": ["residential"] * 4}, False),
        ({"osm_id": [1, 2, 3, 4]}, True),
        ({"OSMID": [1, 2, 3, 4]}, True),
    ],
    ids=str,
)
def test_a_road_layer_is_credited_to_openstreetmap_only_if_it_has_its_ids(
    columns, is_credited, tmp_path
):
    network = read_streets(road_file(tmp_path, SQUARE, **columns))
    reopened = Network.from_arrays(network.to_arrays())
    trips = trips_at([[100, 0, 500, 400]])
    for streets in (network, reopened):
        plan = solve(trips, streets=streets)
        places = plan.trips.table[LONLAT_COLUMNS].to_numpy().reshape(-1, 2)
        texts = [
            " ".join(plan.notes),
            offline_backdrop(places, street_backdrop(plan))["data_credit"],
            offline_backdrop(places, network_backdrop(streets))["data_credit"],
            words(opened_with("explore", trips, streets=streets)),
            *(file.decode() for _, file in Results(plan, ["even"]).files("geojson")),
        ]
        assert {"OpenStreetMap" in text for text in texts} == {is_credited}


@pytest.mark.parametrize("on_streets", [True, False])
def test_every_gis_layer_of_a_street_plan_credits_openstreetmap(on_streets, tmp_path):
    results = Results(solve(TRIPS, streets=network_from(*TOWN) if on_streets else None), ["even"])
    texts = [json.loads(file).get("attribution", "") for _, file in results.files("geojson")]
    ((name, content),) = results.files("gpkg")
    (tmp_path / name).write_bytes(content)
    for layer, _ in pyogrio.list_layers(tmp_path / name):
        texts.append(
            pyogrio.read_info(tmp_path / name, layer=layer)["layer_metadata"]["DESCRIPTION"]
        )
    assert len(texts) >= 8
    for credit in ["© OpenStreetMap contributors", "openstreetmap.org/copyright"]:
        assert {credit in text for text in texts} == {on_streets}
