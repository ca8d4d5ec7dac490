"""Columns are recognised from names and values, and doubt is never silent."""

import numpy as np
import pytest
import shapely

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.trips.files import (
    ZURICH,
    as_lines,
    asked,
    assert_same_places,
    assert_same_trips,
    csv,
    ends_of,
    notes,
    text,
    town,
)

TOWN = town()
# Origin longitude and latitude, destination longitude and latitude, departure.
HEADERS = """
Start_Lon|Start_Lat|End_Lon|End_Lat|Trip_Pickup_DateTime
start station longitude|start station latitude|end station longitude|end station latitude|starttime
Pickup Centroid Longitude|Pickup Centroid Latitude|Dropoff Centroid Longitude|Dropoff Centroid Latitude|Trip Start Timestamp
from_longitude|from_latitude|to_longitude|to_latitude|from_date
o_lng|o_lat|d_lng|d_lat|o_time
olon|olat|dlon|dlat|time
ox|oy|dx|dy|t
lon1|lat1|lon2|lat2|timestamp
x0|y0|x1|y1|when
lon|lat|lon.1|lat.1|STRTTIME
home_lon|home_lat|work_lon|work_lat|leave_home
srcLng|srcLat|dstLng|dstLat|requestTime
PULon|PULat|DOLon|DOLat|PUTime
pickup.location.lng|pickup.location.lat|dropoff.location.lng|dropoff.location.lat|pickup.time
Begin Trip Lng|Begin Trip Lat|Dropoff Lng|Dropoff Lat|Begin Trip Time
start_location_long|start_location_lat|end_location_long|end_location_lat|started_on
Origin Longitude (WGS84)|Origin Latitude (WGS84)|Destination Longitude (WGS84)|Destination Latitude (WGS84)|Departure (local)
board_stop_lon|board_stop_lat|alight_stop_lon|alight_stop_lat|board_time
tap_on_lon|tap_on_lat|tap_off_lon|tap_off_lat|tap_on_time
tapInLon|tapInLat|tapOutLon|tapOutLat|tapInTime
entry_lon|entry_lat|exit_lon|exit_lat|entry_time
ORIGXCOORD|ORIGYCOORD|DESTXCOORD|DESTYCOORD|DEPTIME
longitude|latitude|dest_longitude|dest_latitude|datetime
rental_lon|rental_lat|return_lon|return_lat|rental_time
collection_lng|collection_lat|delivery_lng|delivery_lat|collection_time
Startlänge|Startbreite|Ziellänge|Zielbreite|Abfahrtszeit
Längengrad von|Breitengrad von|Längengrad nach|Breitengrad nach|Zeitpunkt
longitude_départ|latitude_départ|longitude_arrivée|latitude_arrivée|heure_départ
long_estacion_origen|lat_estacion_origen|long_estacion_destino|lat_estacion_destino|fecha_origen_recorrido
longitude_embarque|latitude_embarque|longitude_desembarque|latitude_desembarque|data_hora
lon_partenza|lat_partenza|lon_arrivo|lat_arrivo|orario
herkomst_lon|herkomst_lat|bestemming_lon|bestemming_lat|vertrektijd
Долгота подачи|Широта подачи|Долгота назначения|Широта назначения|Время подачи
上车经度|上车纬度|下车经度|下车纬度|上车时间
出発地経度|出発地緯度|到着地経度|到着地緯度|出発時刻
승차경도|승차위도|하차경도|하차위도|승차시간
""".strip().splitlines()  # noqa: E501


@pytest.mark.parametrize("header", HEADERS)
def test_names_decide_whatever_the_order(header):
    names = header.split("|")
    frame = TOWN.set_axis(names, axis=1)[[names[at] for at in (3, 2, 4, 1, 0)]]
    frame = frame.assign(fare=np.linspace(5.25, 40.75, len(TOWN)), long_trip=[0, 1] * 20)
    trips = read_trips(csv(frame))
    assert_same_trips(trips, TOWN)
    assert not asked(trips)


def _degrees_minutes_seconds(angle, signs):
    minutes, seconds = divmod(round(abs(angle) * 3600, 4), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.4f}\"{signs[bool(angle < 0)]}"


POINTS = {
    "WKT": lambda lon, lat: f"POINT ({lon} {lat})",
    "extended WKT": lambda lon, lat: f"SRID=4326;POINT Z({lon} {lat} 12)",
    "WKB": lambda lon, lat: shapely.Point(lon, lat).wkb_hex,
    "GeoJSON": lambda lon, lat: shapely.to_geojson(shapely.Point(lon, lat)),
    "lat, lon": lambda lon, lat: f"{lat}, {lon}",
    "in brackets": lambda lon, lat: f"({lat},{lon})",
    "lon, lat": lambda lon, lat: f"[{lon}, {lat}]",
    "decimal commas": lambda lon, lat: f"{lat}; {lon}".replace(".", ","),
    "named": lambda lon, lat: str({"latitude": lat, "longitude": lon}),
    "named, longitude first": lambda lon, lat: f'{{"lng": "{lon}", "lat": "{lat}"}}',
    "compass": lambda lon, lat: (
        f"{_degrees_minutes_seconds(lat, 'NS')} {_degrees_minutes_seconds(lon, 'EW')}"
    ),
}


@pytest.mark.parametrize("notation", POINTS)
def test_points_in_one_cell(notation):
    write = POINTS[notation]
    ends = ends_of(TOWN).tolist()
    frame = TOWN[["departure"]].assign(
        to=[write(*end[2:]) for end in ends], start=[write(*end[:2]) for end in ends]
    )
    assert_same_trips(read_trips(csv(frame)), TOWN)


@pytest.mark.parametrize(
    "write", [shapely.to_wkt, shapely.to_geojson, lambda line: str([*map(list, line.coords)])]
)
def test_a_track_gives_its_first_and_last_point(write):
    frame = TOWN[["departure"]].assign(route=list(map(write, as_lines(TOWN).geometry)))
    assert_same_trips(read_trips(csv(frame)), TOWN)


def test_points_in_nested_records(tmp_path):
    ends = ends_of(TOWN).tolist()
    frame = TOWN[["departure"]].assign(
        dropoff=[{"lat": lat, "lng": lon} for _, _, lon, lat in ends],
        pickup=[{"lat": lat, "lng": lon} for lon, lat, _, _ in ends],
    )
    frame.to_parquet(tmp_path / "trips.parquet")
    frame.to_json(tmp_path / "trips.json", orient="records", date_format="iso", lines=True)
    for path in tmp_path.iterdir():
        assert_same_trips(read_trips(path), TOWN)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 3, 2], [0, 2, 1, 3]])
@pytest.mark.parametrize("header", [False, *(["fare", *(f"{c}{n}" for n in "1234")] for c in "VX")])
def test_values_decide_where_names_say_nothing_and_the_reading_is_stated(order, header):
    frame = TOWN.iloc[:, order].copy()
    frame.insert(0, "fare", np.linspace(5.25, 40.75, len(TOWN)))
    trips = read_trips(csv(frame, header=header))
    assert_same_places(trips, TOWN)
    assert "--column" in notes(trips)


def test_merged_headings_over_repeated_names():
    rows = csv(TOWN, header=False).content.decode()
    assert_same_trips(
        read_trips(text(f"Origin,,Destination,,\nlon,lat,lon,lat,time\n{rows}")), TOWN
    )


def test_a_second_pair_of_ends_is_questioned_and_can_be_chosen():
    other = town(centre=ZURICH)
    file = csv(TOWN.join(other[LONLAT_COLUMNS].add_prefix("planned_")))
    assert_same_places(guessed := read_trips(file), TOWN)
    assert "planned_origin_lon" in notes(guessed)
    chosen = read_trips(file, columns={role: f"PLANNED_{role}" for role in LONLAT_COLUMNS})
    assert_same_places(chosen, other)
    assert not asked(chosen)


def test_the_departure_is_told_from_other_times():
    hour = np.timedelta64(1, "h")
    times = {"created_at": TOWN["departure"] - hour, "dropoff_time": TOWN["departure"] + hour}
    frame = TOWN[LONLAT_COLUMNS].assign(**times, travel_time="00:12:30", pickup=TOWN["departure"])
    assert_same_trips(read_trips(csv(frame)), TOWN)
    assert read_trips(csv(frame), columns={"departure": "dropoff_time"}).minutes[0] == 510
    assert read_trips(csv(frame), columns={"departure": None}).minutes is None


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"colour": "x"}, "not a role"),
        ({"origin_lon": "X1"}, "no column “X1”.*The file has “origin_lon”"),
        ({"origin_lon": "origin_lat", "origin_lat": "origin_lat"}, "chosen twice"),
        ({"origin_lon": "origin_lon", "line": "departure"}, "in one way"),
        ({"line": "departure"}, "holds no points or lines"),
    ],
)
def test_a_wrong_choice_is_explained(columns, message):
    with pytest.raises(RidesharingError, match=message):
        read_trips(TOWN, columns=columns)
