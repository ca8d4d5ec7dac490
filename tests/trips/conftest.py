import pandas as pd
import pytest

from ridesharing_core.datasets import nyc_open_data as open_data
from tests.trips.city_server import serving_city
from tests.trips.files import town


@pytest.fixture
def city(tmp_path, monkeypatch):
    """A stand-in for NYC Open Data, with trips from 07:30 on 1 December 2015."""
    trips = town(200)
    trips["departure"] -= trips["departure"][0].normalize() - pd.Timestamp("2015-12-01")
    with serving_city(trips) as server:
        monkeypatch.setenv("RIDESHARING_NYC_URL", server.url)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setattr(open_data, "cache_folder", lambda name: tmp_path / "cache" / name)
        monkeypatch.setattr(open_data, "PAUSES_SECONDS", (0.01, 0.01))
        monkeypatch.setattr(open_data, "PAGE_ROWS", 25)
        yield server
