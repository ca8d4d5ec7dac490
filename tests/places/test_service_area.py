"""The trips that a service area keeps, and how it is changed and saved."""

import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, solve
from ridesharing_core.areas.filtering import covered_by, redrawn, trips_within
from ridesharing_core.areas.polygons import hexagons, read_areas
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from tests.cities import CORNER, commuters
from tests.places.layers import layer_of, squares

TRIPS = commuters(120, length=500)
BOX = layer_of([shapely.box(-500, -500, 600, 700)]).geometry.to_numpy()


@pytest.mark.parametrize("keeps", ["stay", "start", "end", "either"])
def test_the_trips_kept_are_those_in_the_box(keeps):
    ends = (TRIPS.points - CORNER).reshape(-1, 2, 2)
    start, end = ((ends > [-500, -500]) & (ends < [600, 700])).all(axis=2).T
    wanted = {"stay": start & end, "start": start, "end": end, "either": start | end}[keeps]
    plan = solve(trips_within(TRIPS, redrawn(None, BOX, [], keeps)))
    assert plan.riders["row"].tolist() == (np.flatnonzero(wanted) + 1).tolist()
    assert f"leaves out {(~wanted).sum()} of 120 trips" in plan.summary["notes"][0]
    table = ByArea(plan, "even", hexagons(TRIPS)).table
    assert (table["riders"].sum(), table["left_out"].sum()) == (wanted.sum(), (~wanted).sum())


@settings(max_examples=20)
@given(st.lists(st.integers(0, 11), max_size=14))
def test_clicking_areas_in_and_out_leaves_exactly_those_picked(clicks):
    shapes = hexagons(TRIPS, 750).shapes[:12]
    area = None
    picked = set()
    for at in clicks:
        change = ([], shapes[[at]]) if at in picked else (shapes[[at]], [])
        area = redrawn(area, *change, "stay")
        picked = picked ^ {at}
        assert set(np.flatnonzero(covered_by(area, shapes))) == picked
    assert (area is None) == (not picked)


def test_a_drawing_that_crosses_itself_is_repaired_and_a_flat_one_refused():
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert redrawn(None, [bow_tie], [], "stay").shape.area == 2
    with pytest.raises(RidesharingError, match="encloses nothing"):
        redrawn(None, [shapely.Polygon([(0, 0), (1, 1), (2, 2)])], [], "stay")


def saved_work():
    ring = redrawn(None, BOX, layer_of([shapely.box(0, 0, 99, 99)]).geometry.to_numpy(), "start")
    other = redrawn(None, BOX, [], "either")
    current, kept = (Scenario(solve(trips_within(TRIPS, area))) for area in (ring, other))
    return Work(current, [kept], areas=read_areas(squares(), TRIPS))


def test_saved_work_brings_back_the_area_the_layer_and_the_trips_left_out():
    work = saved_work()
    opened = open_work(save_work(work))
    for before, after in zip(
        [work.current, *work.scenarios], [opened.current, *opened.scenarios], strict=True
    ):
        old = before.plan.trips.within
        new = after.plan.trips.within
        assert new.area.shape.equals_exact(old.area.shape, 0) and new.sentence == old.sentence
        assert new.whole.table.equals(TRIPS.table) and after.plan.summary == before.plan.summary
    tables = [ByArea(each.current.plan, "even", each.areas).table for each in (work, opened)]
    assert tables[0].equals(tables[1]) and list(opened.areas.numbers) == ["income"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda index: index["parts"]["service_area"][0].update(keeps="all"),
        lambda index: index["parts"]["service_area"][0]["shapes"].reverse(),
        lambda index: index["parts"]["areas"][0]["shapes"].insert(
            1, index["parts"]["areas"][0]["shapes"].pop()
        ),
        lambda index: index["parts"]["areas"][0].update(name=7),
        lambda index: index["current"]["inputs"].update(service_area=None),
        lambda index: index["current"]["inputs"].update(service_area=99),
    ],
)
def test_a_damaged_area_is_refused(damage):
    source = zipfile.ZipFile(io.BytesIO(save_work(saved_work())))
    copy = io.BytesIO()
    index = json.loads(source.read("work.json"))
    damage(index)
    with zipfile.ZipFile(copy, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, json.dumps(index) if name == "work.json" else source.read(name))
    with pytest.raises(RidesharingError, match="damaged"):
        open_work(copy.getvalue())
