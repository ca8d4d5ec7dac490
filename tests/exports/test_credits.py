import json

import pyogrio
import pytest

from ridesharing_core import solve
from ridesharing_core.render.files.results import Results
from tests.streets.test_reading import TOWN, TRIPS
from tests.streets.towns import network_from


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
