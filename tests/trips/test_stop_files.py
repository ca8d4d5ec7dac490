"""One list of stops, however it was saved."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest

from ridesharing_core import RidesharingError
from ridesharing_core.trips.listed_stops import read_stops
from tests.trips.files import csv, text, zipped

GTFS = pd.DataFrame(
    [
        ["101", "Markt", 52.0116, 4.3589, "1", ""],
        ["101N", "Markt north", 52.0117, 4.3589, "0", "101"],
        ["101E", "Markt entrance", 52.0118, 4.3590, "2", "101"],
        ["7", "Oude Kerk", 52.0125, 4.3555, "0", ""],
        ["8", "Zuid", 51.9907, 4.3649, "", ""],
    ],
    columns=["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type", "parent_station"],
)
PLAIN = GTFS.iloc[[0, 3, 4], :4].set_axis(["id", "name", "lat", "lon"], axis=1)
LAYER = geopandas.GeoDataFrame(
    PLAIN[["id", "name"]], geometry=geopandas.points_from_xy(PLAIN["lon"], PLAIN["lat"]), crs=4326
)


def respelled(column, spellings):
    return csv(GTFS.assign(**{column: GTFS[column].replace(spellings)}))


FORMS = {
    "feed in a folder": lambda: zipped(
        {
            "feed/shapes.txt": b"shape_id,shape_pt_lat,shape_pt_lon\na,52.1,4.3\na,52.2,4.4\n",
            "feed/stops.txt": csv(GTFS).content,
        }
    ),
    "semicolons": lambda: csv(GTFS, sep=";", decimal=","),
    "kinds with a point": lambda: respelled("location_type", {"0": "0.0", "2": "2.0"}),
    "wide digits": lambda: respelled("location_type", {"0": "０", "2": "２"}),
    "parents with a point": lambda: respelled("parent_station", {"101": "101.0"}),
    "NULL for no parent": lambda: respelled("parent_station", {"": "NULL"}),
    "hard spaces": lambda: respelled("stop_name", {"Oude Kerk": "Oude\xa0Kerk"}),
    "table": lambda: csv(PLAIN),
    "projected layer": lambda: LAYER.to_crs(28992),
    "numbers in quotes": lambda: text(json.dumps(json.loads(LAYER.to_json(), parse_float=str))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_three_stops(form):
    stops = read_stops(FORMS[form]())
    assert (stops.ids, stops.names) == (tuple(PLAIN["id"]), tuple(PLAIN["name"]))
    np.testing.assert_allclose(stops.lonlat, PLAIN[["lon", "lat"]], atol=1e-6)


@pytest.mark.parametrize("lats", [[52.0], [52.0, 52.0, 52.0]])
def test_one_stop_or_a_row_of_them_along_a_parallel_is_a_list(lats):
    frame = PLAIN[: len(lats)].assign(lat=lats)
    assert len(read_stops(csv(frame))) == len(lats)


@pytest.mark.parametrize("content", ["", "stop_id,stop_lat,stop_lon\n", "<html><b>404</b>"])
def test_a_refusal_does_not_speak_of_trips(content):
    with pytest.raises(RidesharingError) as refusal:
        read_stops(text(content))
    assert "the trips" not in str(refusal.value)
