"""Classes, legends and layers of the maps of places."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import solve
from ridesharing_core.plan.places.stop_siting import plan_with, suggest_stops
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import maps as place_maps
from ridesharing_core.render.places.figures import map_figure
from ridesharing_core.render.places.results import Places
from ridesharing_core.render.places.thematic import (
    change_classes,
    count_classes,
    quantile_classes,
    thematic_scene,
)
from tests.exports.plans import grid_town, town_trips

VALUES = st.lists(st.floats(-500, 500).map(lambda x: round(x, 2)), min_size=1, max_size=40)


def holds(label, value):
    limits = [float(text) for text in re.findall(r"-?[\d.]+", label)]
    if label.startswith("within"):
        return abs(value) < limits[0]
    if label.startswith("under") or label.endswith("lower"):
        return value <= limits[0]
    return value >= limits[0] if " or " in label else limits[0] <= value <= limits[-1]


@given(VALUES, st.integers(0, 2))
def test_every_value_lies_in_the_class_that_the_legend_names(values, decimals):
    values = np.array(values)
    write = "{:.2f}".format
    for index, names in (
        quantile_classes(values, 5, decimals, write),
        change_classes(values, decimals, write),
    ):
        assert len(set(names)) == len(names) <= 5
        assert all(holds(names[at], value) for at, value in zip(index, values, strict=True))


@given(st.lists(st.integers(0, 60), min_size=1, max_size=40))
def test_every_count_lies_in_the_class_that_the_legend_names(counts):
    index, names = count_classes(np.array(counts, float), 5)
    assert min(len(set(counts)), 2) <= len(set(names)) == len(names) <= 5
    assert all(holds(names[at], count) for at, count in zip(index, counts, strict=True))


@pytest.fixture(scope="module")
def places():
    free = solve(town_trips(60), streets=grid_town())
    return Places(plan_with(free, suggest_stops(free, 8)), "even")


def every_map(places):
    return [
        place_maps.area_map(places.by_area.areas, places.by_area.groups, "walk_mean_m", Units()),
        place_maps.service_area_map(places.result.given, places.by_area.areas),
        *(place_maps.stops_map(places.stop_use, ranking) for ranking in place_maps.STOP_RANKINGS),
        *(place_maps.volumes_map(places.volumes, view) for view in place_maps.VOLUME_VIEWS),
    ]


def test_no_two_views_give_one_name_to_layers_of_different_kinds(places):
    """The browser would draw the second with the shaders of the first."""
    layers = [layer for each in every_map(places) for layer in thematic_scene(each).layers]
    assert len({layer.id for layer in layers}) == len({(layer.id, layer.type) for layer in layers})


def test_a_printed_map_has_its_title_legend_and_credit(places):
    for picture in every_map(places):
        drawn = map_figure(places.result, picture, "svg", remarks="").decode()
        labels = [each.label for theme in picture.themes for each, _ in theme.drawn_classes()]
        assert all(text in drawn for text in [picture.title, *labels, "OpenStreetMap"])
