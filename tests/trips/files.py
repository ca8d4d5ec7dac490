"""Made-up trips whose every value is known, and ways to save and compare them."""

import io
import zipfile

import geopandas
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod, Transformer

from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import LONLAT_COLUMNS

NEW_YORK = (-73.98, 40.75)
ZURICH = (8.54, 47.38)
FIRST_DEPARTURE = pd.Timestamp("2024-05-21 07:30:00")


def town(count=40, centre=NEW_YORK, spread=0.03):
    """Trips around a centre, 97 seconds apart."""
    ends = np.random.default_rng(1).uniform(-spread, spread, (count, 4)) + np.tile(centre, 2)
    ends[:, ::2] = (ends[:, ::2] + 180) % 360 - 180
    frame = pd.DataFrame(ends.round(6), columns=LONLAT_COLUMNS)
    frame["departure"] = FIRST_DEPARTURE + pd.to_timedelta(97 * np.arange(count), unit="s")
    return frame


def ends_of(frame):
    return frame[LONLAT_COLUMNS].to_numpy(dtype=float)


def minutes_of(frame):
    times = frame["departure"]
    return ((times - times.min().normalize()).dt.total_seconds() / 60).to_numpy()


def projected(frame, crs):
    """The same trips in the columns from_x, from_y, to_x and to_y."""
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    ends = np.column_stack(project(*ends_of(frame).reshape(-1, 2).T)).reshape(-1, 4)
    table = pd.DataFrame(ends.round(3), columns=["from_x", "from_y", "to_x", "to_y"])
    return table.join(frame.drop(columns=LONLAT_COLUMNS))


def as_lines(frame, crs=4326):
    """Each trip with a bend in it, so that only its first and last point are right."""
    ends = ends_of(frame)
    lines = shapely.linestrings(np.stack([ends[:, :2], ends[:, :2] + 0.01, ends[:, 2:]], axis=1))
    others = frame.drop(columns=LONLAT_COLUMNS)
    return geopandas.GeoDataFrame(others, geometry=lines, crs=4326).to_crs(crs)


def squares(centre=NEW_YORK):
    """Four zones side by side, each about a kilometre wide."""
    lon, lat = centre
    boxes = [shapely.box(lon + at / 100, lat, lon + (at + 1) / 100, lat + 0.01) for at in range(4)]
    labels = {"code": [11, 12, 13, 14], "name": ["Älvsjö", "Old Town", "Harbour", "St. Mary's"]}
    return geopandas.GeoDataFrame(labels, geometry=boxes, crs=4326)


def csv(frame, encoding="utf-8", **style):
    return text(frame.to_csv(index=False, lineterminator="\n", **style), encoding)


def text(content, encoding="utf-8"):
    return Upload("trips.csv", content.encode(encoding))


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return Upload("trips.zip", packed.getvalue())


def shapefile_parts(layer, folder):
    layer.to_file(folder / "layer.shp")
    return {path.name: path.read_bytes() for path in folder.glob("layer.*")}


def assert_same_places(trips, frame, degrees=1e-7):
    """The ends are the frame's, and the metres agree with distances on the ellipsoid."""
    np.testing.assert_allclose(ends_of(trips.table), ends_of(frame), rtol=0, atol=degrees)
    lengths = np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T)
    true = Geod(ellps="WGS84").inv(*ends_of(frame).T)[2]
    np.testing.assert_allclose(lengths, true, rtol=0.003, atol=2e5 * degrees)


def assert_same_trips(trips, frame, degrees=1e-7):
    assert_same_places(trips, frame, degrees)
    np.testing.assert_allclose(trips.minutes, minutes_of(frame), atol=1e-3)
    assert trips.rejected.empty


def asked(trips):
    """The options about which the reader was in doubt."""
    return {question["option"] for question in trips.reading["questions"]}


def notes(trips):
    return " ".join(trips.notes)


def reasons(trips):
    return dict(zip(trips.rejected["row"], trips.rejected["reason"], strict=True))
