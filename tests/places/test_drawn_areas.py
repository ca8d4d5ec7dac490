"""Areas from Google Earth, and figures as statistical offices publish them."""

import numpy as np
import pytest
import shapely

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.areas.polygons import read_areas
from ridesharing_core.trips.listed_stops import read_stops
from tests.trips.files import NEW_YORK, squares, text, town, zipped

TRIPS = read_trips(town())
LON, LAT = NEW_YORK
OUTER = shapely.box(LON - 0.03, LAT - 0.03, LON + 0.03, LAT + 0.03)
HOLE = shapely.box(LON, LAT, LON + 0.01, LAT + 0.01)
POINT = f"<Point><coordinates>{LON},{LAT},0</coordinates></Point>"


def corners(polygon, between=","):
    points = "\n".join(f"{x}{between}{y}{between}0" for x, y in polygon.exterior.coords)
    return f"<coordinates>{points}</coordinates>"


def polygon(outer, *holes):
    rings = f"<outerBoundaryIs><LinearRing>{corners(outer)}</LinearRing></outerBoundaryIs>"
    for hole in holes:
        rings += f"<innerBoundaryIs><LinearRing>{corners(hole)}</LinearRing></innerBoundaryIs>"
    return f"<Polygon>{rings}</Polygon>"


def kml(*placemarks):
    body = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder>{body}</Folder></Document></kml>"
    )


@pytest.mark.parametrize("pack", [text, lambda doc: zipped({"doc.kml": doc, "files/a.png": "x"})])
def test_kml_gives_its_polygons_with_holes_names_and_figures(pack):
    north = '<name>Nörd</name><ExtendedData><Data name="pop"><value>7</value></Data></ExtendedData>'
    data = '<SchemaData><SimpleData name="pop">9</SimpleData></SchemaData>'
    labelled = f"<MultiGeometry>{POINT}{polygon(HOLE)}</MultiGeometry>"
    file = pack(
        kml(
            north + polygon(OUTER, HOLE),
            f"<name>Park</name><ExtendedData>{data}</ExtendedData>{labelled}",
            f"<name>Depot</name>{POINT}",
        )
    )
    areas = read_areas(file, TRIPS)
    assert areas.names == ["Nörd", "Park"]
    assert areas.numbers["pop"].tolist() == [7, 9]
    assert shapely.equals(areas.shapes, [OUTER - HOLE, HOLE]).all()
    assert read_stops(file).names == ("Depot",)


def test_a_closed_path_is_an_area_and_an_unreadable_shape_is_reported():
    path = f"<LineString>{corners(OUTER, ', ')}</LineString>"
    areas = read_areas(text(kml(path, polygon(HOLE).replace(str(LAT), "north"))), TRIPS)
    assert shapely.equals(areas.shapes, [OUTER]).all()
    assert "held no usable polygon, and was left out (“2”)" in areas.notes[0]


def test_a_kml_that_only_links_to_a_map_says_so():
    link = "<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>"
    with pytest.raises(RidesharingError, match="only links to a map"):
        read_areas(text(link), TRIPS)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ([-999, 4.1, 8.5, -9999], [np.nan, 4.1, 8.5, np.nan]),
        (["-99", "-999.9", "0", "3"], [np.nan, np.nan, 0, 3]),
        ([-8888, -3.4e38, 1, 2], [np.nan, np.nan, 1, 2]),
        ([-9999, -12, 5, 40], [np.nan, -12, 5, 40]),
        ([-999, -1200, 5, 40], [-999, -1200, 5, 40]),
        ([-1, 0, 5, 40], [-1, 0, 5, 40]),
        (["2,500-", "21,345", "950,000", "250,000+"], [2_500, 21_345, 950_000, 250_000]),
        (["<$2,500", "$21,345", "$33,120", ">$250,000"], [2_500, 21_345, 33_120, 250_000]),
        (["(1,200)", "21,345", "33,120", "900"], [-1_200, 21_345, 33_120, 900]),
        (["2,500-", "1,200", "300-", "900"], [-2_500, 1_200, -300, 900]),
        (["2,5", "21,345", "3", "4,25"], [2.5, 21.345, 3, 4.25]),
    ],
)
def test_codes_for_no_value_and_open_ends_are_not_taken_at_face_value(cells, values):
    areas = read_areas(squares().assign(figure=cells), TRIPS)
    np.testing.assert_array_equal(areas.numbers["figure"], values)
    assert len(areas.missing_codes("figure")) == np.isnan(values).sum()
