"""Street files of each kind, and what is refused."""

import sqlite3
import sys
from contextlib import closing

import geopandas
import numpy as np
import osmium
import osmnx
import pyproj
import pytest
import shapely

from benchmarks.towns import CRS, grid_town, in_degrees, write_graphml
from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.streets import network as limits
from ridesharing_core.streets import reading
from ridesharing_core.streets.network import DRIVE, STOP, WALK, Network
from ridesharing_core.streets.reading import (
    read_streets,
    read_uploaded_streets,
    street_file_named,
    street_files,
)
from ridesharing_core.streets.space import streets_for
from ridesharing_core.streets.tags import USE_TAGS, uses_of
from tests.cities import trips_at
from tests.real_data import real_file
from tests.streets.towns import streets

TOWN = grid_town(6, 6, 150.0, jitter=20)
TRIPS = trips_at(np.random.default_rng(0).uniform(0, 750, (40, 4)))


def drives(network):
    return streets_for(TRIPS, network, Parameters())[0].by_car


@pytest.fixture
def graphml(tmp_path):
    xy, edges = TOWN
    return write_graphml(tmp_path / "town.graphml", xy, edges.assign(osmid=edges.index))


@pytest.fixture
def gpkg(graphml):
    osmnx.save_graph_geopackage(osmnx.load_graphml(graphml), graphml.with_suffix(".gpkg"))
    return graphml.with_suffix(".gpkg")


@pytest.fixture
def pbf(tmp_path):
    """Whole streets as single ways, half of the one-ways drawn backwards, some nodes missing."""
    xy, edges = TOWN
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        for node, place in enumerate(in_degrees(xy).tolist()):
            writer.add_node(osmium.osm.mutable.Node(id=node + 1, location=tuple(place)))
        for way, (name, street) in enumerate(edges.groupby("name")):
            forward = street["u"].iloc[0] < street["v"].iloc[0]
            one_way = street["oneway"].iloc[0]
            tags = {"highway": "residential", "name": name}
            tags |= {"oneway": "yes" if forward else "-1"} if one_way else {}
            nodes = [*(np.unique(street[["u", "v"]]) + 1).tolist(), 999]
            writer.add_way(osmium.osm.mutable.Way(id=way + 1, nodes=nodes, tags=tags))
    return tmp_path / "town.osm.pbf"


def test_every_format_gives_the_same_drives(graphml, gpkg, pbf, tmp_path):
    expected = drives(read_streets(graphml))
    graph = osmnx.load_graphml(graphml)
    osmnx.save_graph_geopackage(graph, tmp_path / "directed.gpkg", directed=True)
    osmnx.save_graph_geopackage(osmnx.project_graph(graph), tmp_path / "projected.gpkg")
    osmnx.save_graphml(osmnx.project_graph(graph), tmp_path / "projected.graphml")
    osmnx.save_graphml(osmnx.convert.to_undirected(graph), tmp_path / "undirected.graphml")
    lines = geopandas.read_file(gpkg, layer="edges")[["oneway", "geometry"]].to_crs(2263)
    lines.assign(length=lines.length).to_file(tmp_path / "lines_in_feet.gpkg", layer="roads")
    files = sorted(tmp_path.iterdir())
    assert len(files) == 8
    for path in files:
        network = read_streets(path)
        assert (len(network), network.node_count) == (60, 36), path.name
        assert drives(network) == pytest.approx(expected, rel=0.004, abs=0.1), path.name


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("crs", [None, 3857, "+proj=tmerc +lon_0=-74 +ellps=GRS80"])
def test_a_layer_may_be_in_any_plain_coordinate_system_or_state_none(gpkg, crs):
    edges = geopandas.read_file(gpkg, layer="edges")
    edges = edges.to_crs(crs) if crs else edges.set_crs(None, allow_override=True)
    edges.to_file(other := gpkg.with_name("other.gpkg"), layer="edges")
    assert read_streets(other).lonlat == pytest.approx(read_streets(gpkg).lonlat, abs=1e-5)


def test_a_line_drawn_against_its_edge_is_turned(gpkg):
    expected = drives(read_streets(gpkg))
    edges = geopandas.read_file(gpkg, layer="edges")
    edges.set_geometry(shapely.reverse(edges.geometry)).to_file(gpkg, layer="edges")
    assert drives(read_streets(gpkg)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "residential"}, DRIVE | WALK | STOP),
        ({"highway": "['residential', 'unclassified']"}, DRIVE | WALK | STOP),
        ({"highway": "['primary', 'motorway_link']"}, DRIVE),
        ({"highway": "trunk", "motorroad": "yes"}, DRIVE),
        ({"highway": "primary", "foot": "no"}, DRIVE),
        ({"highway": "primary", "tunnel": "building_passage"}, DRIVE | WALK | STOP),
        ({"highway": "residential", "access": "private"}, 0),
        ({"highway": "residential", "access": "no", "foot": "yes"}, WALK),
        ({"highway": "residential", "motor_vehicle": "no"}, WALK),
        ({"highway": "steps"}, WALK),
        ({"highway": "construction"}, 0),
    ],
    ids=str,
)
def test_tags(tags, expected):
    uses = uses_of(tuple(tags.get(tag, "") for tag in USE_TAGS))
    assert uses & (DRIVE | WALK | STOP) == expected


@pytest.mark.parametrize("tags", [{"access": "no"}, {"highway": "service"}], ids=str)
def test_every_road_of_a_driving_network_is_driven(tags):
    xy = [(0, 0), (500, 0), (500, 500), (0, 500)]
    roads = [(0, 1, tags), (1, 2)]
    driving = streets(xy, *roads)
    assert driving.allows(DRIVE).sum() == 2 and not driving.has_footpaths
    everything = streets(xy, *roads, (2, 3, {"highway": "footway"}))
    assert everything.allows(DRIVE).sum() == 1 and everything.has_footpaths


def test_a_real_extract_has_footpaths_that_shorten_walks():
    network = read_streets(real_file("streets/midtown.osm.pbf"))
    plan = solve(real_file("nyc/rush_2000.csv"), streets=network)
    assert network.has_footpaths and "use footpaths" in plan.summary["notes"][-1]
    assert plan.summary["shared_cars"] > 50
    assert plan.cars["pickup_name"].str.contains(" & ").any()


@pytest.mark.parametrize("kind", ["graphml", "gpkg", "pbf"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.6])
def test_a_file_cut_short_is_refused_in_one_line(kind, kept, request):
    content = request.getfixturevalue(kind).read_bytes()
    with pytest.raises(RidesharingError, match=rf"^cut\.{kind} [^\n]+$"):
        read_uploaded_streets(content[: int(kept * len(content))], f"folder/cut.{kind}")


def test_files_that_point_at_other_files_are_refused(graphml, gpkg):
    text = graphml.read_text("utf-8")
    own_file = graphml.with_name("own.txt")
    own_file.write_text("Some Street")
    entity = f'<!DOCTYPE graphml [<!ENTITY e SYSTEM "{own_file.as_uri()}">]>\n<graphml '
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='edges'><SrcDataSource>{gpkg}</SrcDataSource>"
    for content, name, message in [
        (text.replace("<graphml ", entity), "a.graphml", "DOCTYPE"),
        (text.replace("epsg:4326", f"+init={own_file}:1"), "a.graphml", "another file"),
        (text.replace("epsg:4326", f"+proj=longlat +nadgrids={own_file}"), "a.graphml", "another"),
        (virtual + "</OGRVRTLayer></OGRVRTDataSource>", "a.gpkg", "not a whole GeoPackage"),
    ]:
        with pytest.raises(RidesharingError, match=message):
            read_uploaded_streets(content.encode(), name)
    shifted = pyproj.CRS(f"+proj=longlat +ellps=bessel +nadgrids={own_file}").to_wkt()
    with closing(sqlite3.connect(gpkg)) as database:
        database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ?", [shifted])
        database.commit()
        with pytest.raises(RidesharingError, match="another file"):
            read_streets(gpkg)
        database.execute("CREATE VIEW more AS SELECT * FROM edges")
    with pytest.raises(RidesharingError, match="views"):
        read_streets(gpkg)


@pytest.mark.parametrize("kind", ["graphml", "gpkg", "pbf"])
def test_limits(kind, request, monkeypatch):
    path = request.getfixturevalue(kind)
    monkeypatch.setattr(limits, "MAX_EDGES", 20)
    with pytest.raises(RidesharingError, match="over 20 edges"):
        read_streets(path)
    monkeypatch.setattr(reading, "MAX_UPLOAD_MEGABYTES", 0)
    with pytest.raises(RidesharingError, match="over 0 MB"):
        read_uploaded_streets(path.read_bytes(), path.name)


def test_other_mistakes_name_their_cure(graphml, pbf, tmp_path, monkeypatch):
    text = graphml.read_text("utf-8")
    for content, message in [
        (text.replace("residential", "footway"), "no street where a car can stop"),
        (text.replace('attr.name="x"', 'attr.name="east"'), "no position"),
        (text.replace("epsg:4326", "nonsense"), "coordinate system"),
        ("<graphml><graph/></graphml>", "holds no streets"),
        ("<html><body>Not found</body></html>", "holds no streets"),
    ]:
        with pytest.raises(RidesharingError, match=message):
            read_uploaded_streets(content.encode(), "a.graphml")
    with pytest.raises(RidesharingError, match="not a street file"):
        read_streets("streets.shp")
    with pytest.raises(RidesharingError, match="no street file"):
        read_streets(tmp_path / "missing.gpkg")
    points = geopandas.GeoDataFrame(geometry=shapely.points([[0, 0]]), crs=CRS)
    points.to_file(tmp_path / "points.gpkg")
    with pytest.raises(RidesharingError, match="0 layers of lines"):
        read_streets(tmp_path / "points.gpkg")
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(RidesharingError, match=r"pip install osmium"):
        read_streets(pbf)


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("nodes", lambda a: a - 1),
        ("nodes", lambda a: a + 10**6),
        ("length", lambda a: a * np.nan),
        ("length", lambda a: a[1:]),
        ("label", lambda a: a + 99),
        ("offsets", lambda a: a[::-1]),
        ("lonlat", lambda a: a * 9),
        ("uses", lambda a: a & STOP),
        ("text", lambda a: a[:9]),
    ],
)
def test_a_damaged_saved_network_is_refused(graphml, key, damage):
    network = read_streets(graphml)
    arrays = network.to_arrays()
    assert Network.from_arrays(arrays).fingerprint == network.fingerprint
    with pytest.raises(RidesharingError, match="damaged"):
        Network.from_arrays(arrays | {key: damage(arrays[key])})


def test_a_file_is_read_again_only_when_it_has_changed(tmp_path):
    path = write_graphml(tmp_path / "grid.graphml", *grid_town(3, 3))
    assert read_streets(path) is read_streets(str(path))
    assert read_streets(write_graphml(path, *grid_town(4, 4))).node_count == 16


def test_the_data_folder_offers_street_files_by_label_only(graphml, gpkg, pbf, monkeypatch):
    points = geopandas.GeoDataFrame(geometry=shapely.points([[0, 0]]), crs=CRS)
    points.to_file(gpkg.with_name("trips.gpkg"))
    monkeypatch.setenv("RIDESHARING_DATA", str(gpkg.parent))
    assert {graphml.name, gpkg.name, pbf.name} == set(street_files())
    assert street_file_named(gpkg.name) is street_file_named(gpkg.name)
    with pytest.raises(RidesharingError, match="no longer"):
        street_file_named(str(gpkg))
