"""Build ridesharing_core/geography/world.zip from its public sources. Run only when they change.

python -m tools.build_world FOLDER

Anywhere under FOLDER: Natural Earth's ne_10m_ shapefiles of land, lakes, rivers_lake_centerlines,
populated_places_simple and admin_0_countries; the US Census Bureau's cb_2016_us_county_500k; and
boroughs.geojson, NYC City Planning's borough boundaries.
"""

import json
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import shapely

from ridesharing_core.geography import world

# Counties by their FIPS codes.
NYC_COUNTIES = ["36005", "36047", "36061", "36081", "36085"]
BRONX_AND_MANHATTAN = ["36005", "36061"]
NASSAU_AND_WESTCHESTER = ["36059", "36119"]
BERGEN_AND_HUDSON = ["34003", "34017"]

SHORE_DEGREES = 0.1
"""Within this of open water, the finer outline overrules the coarser."""
# Where a name reads well on a map of New York, which Natural Earth gives one point.
NEW_YORK = [
    ("Jersey City", -74.066, 40.722, 9), ("Brooklyn", -73.945, 40.672, 9),
    ("Queens", -73.865, 40.735, 9), ("The Bronx", -73.875, 40.845, 9),
    ("Staten Island", -74.15, 40.585, 9), ("JFK Airport", -73.785, 40.645, 10),
    ("LaGuardia Airport", -73.873, 40.775, 11), ("Hoboken", -74.034, 40.745, 11),
    ("Harlem", -73.944, 40.812, 11), ("Astoria", -73.918, 40.766, 11),
    ("Williamsburg", -73.952, 40.712, 11), ("Hudson River", -73.995, 40.789, 11),
    ("Central Park", -73.9635, 40.7845, 11.5), ("Midtown", -73.982, 40.756, 12),
    ("Financial District", -74.009, 40.7075, 12), ("Greenwich Village", -74.0, 40.7335, 12.5),
    ("Upper East Side", -73.957, 40.773, 12.5), ("Upper West Side", -73.974, 40.79, 12.5),
]  # fmt: skip


def read(folder, name):
    return geopandas.read_file(next(folder.rglob(name)))


def whole(frame):
    """Return the union of a layer's shapes."""
    return shapely.union_all(shapely.make_valid(frame.geometry.to_numpy()))


def boroughs_of(folder):
    """Return New York's boroughs as simplified polygons, without the smallest islands."""
    parts = shapely.get_parts(read(folder, "boroughs.geojson").geometry.to_numpy())
    return shapely.simplify(parts[shapely.area(parts) > 1e-6], 1.5e-4)


def land_of(folder, boroughs):
    """Return the world's land from Natural Earth, with finer shores in the United States."""
    lakes = shapely.make_valid(read(folder, "ne_10m_lakes.shp").geometry.to_numpy())
    land = read(folder, "ne_10m_land.shp")
    land = whole(land[land["featurecla"] != "Null island"]) - shapely.union_all(lakes)
    counties = read(folder, "cb_2016_us_county_500k.shp")
    counties = counties[counties["STATEFP"] != "02"]  # Alaska's fjords would double the file.
    is_city = counties["GEOID"].isin(NYC_COUNTIES)
    city = whole(counties[is_city])
    rest = whole(counties[~is_city])
    neighbours = whole(counties[counties["GEOID"].isin(NASSAU_AND_WESTCHESTER)])
    # Counties meet in the middle of a river, so New Jersey's half of the Hudson is taken off.
    jersey = whole(counties[counties["GEOID"].isin(BERGEN_AND_HUDSON)])
    rest -= jersey & whole(counties[counties["GEOID"].isin(BRONX_AND_MANHATTAN)]).buffer(0.0055)
    # The two sources' city limits differ by metres, which must not become a canal.
    seams = city & neighbours.buffer(0.002) & shapely.union_all(boroughs).buffer(0.001)
    states = shapely.union_all([rest, *boroughs, seams])
    shapely.prepare(states)
    inland = lakes[shapely.contains(states, shapely.point_on_surface(lakes))]
    countries = read(folder, "ne_10m_admin_0_countries.shp")
    country = whole(countries[countries["ADM0_A3"].isin(["USA", "PRI"])])
    country &= shapely.box(-161, 17, -64, 50)
    shore = (land.boundary & country.buffer(0.2)).simplify(0.02).buffer(SHORE_DEGREES)
    shore -= whole(countries[countries["ADM0_A3"] == "MEX"]).buffer(0.01)
    # They also take in estuaries and lagoons, which the coarser source has as water.
    sea = (country.buffer(0.3) - land) & rest
    estuaries = sea & (sea & states.simplify(0.004).buffer(-0.02)).buffer(0.03)
    finer = states - shapely.union_all([*inland, estuaries])
    return (land - (country & shore)) | finer.simplify(1e-4)


def packed(shapes, kind):
    """Return the shapes of one geometry type as the bytes that `world._unpacked` reads, or None."""
    parts = shapely.get_parts(shapely.get_parts(shapely.set_precision(shapes, world.STEP)))
    parts = parts[(shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)]
    if not len(parts):
        return None
    _, points, offsets = shapely.to_ragged_array(parts)
    # Small steps between points, with their bytes grouped by significance, compress well.
    steps = np.diff(np.round(points / world.STEP), axis=0, prepend=0)
    arrays = [*offsets, steps.T.ravel()]
    numbers = np.concatenate([[len(arrays)], [len(each) for each in arrays], *arrays])
    return numbers.astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def main(folder):
    """Write the land and the rivers in tiles, with Manhattan's outline and the names of places."""
    boroughs = boroughs_of(folder)
    rivers = read(folder, "ne_10m_rivers_lake_centerlines.shp")
    layers = {
        "land": (shapely.get_parts(land_of(folder, boroughs)), shapely.GeometryType.POLYGON),
        "rivers": (
            rivers[rivers["featurecla"] == "River"].geometry.dropna().to_numpy(),
            shapely.GeometryType.LINESTRING,
        ),
    }
    towns = read(folder, "ne_10m_populated_places_simple.shp")
    names = [
        (town.name, round(town.geometry.x, 4), round(town.geometry.y, 4), 0)
        for town in towns.sort_values("pop_max", ascending=False, kind="stable").itertuples()
    ]
    manhattan = next(part for part in boroughs if part.contains(shapely.Point(-73.98, 40.76)))
    members = {"manhattan": manhattan.wkb, "places": json.dumps([*names, *NEW_YORK]).encode()}
    for layer, (shapes, kind) in layers.items():
        tree = shapely.STRtree(shapes)
        for west in range(-180, 180, world.TILE):
            for south in range(-90, 90, world.TILE):
                box = shapely.box(west, south, west + world.TILE, south + world.TILE)
                near = shapely.clip_by_rect(shapes[tree.query(box)], *box.bounds)
                if content := packed(shapely.make_valid(near), kind):
                    members[f"{layer}/{west}_{south}"] = content
    with zipfile.ZipFile(world.FILE, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
