import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, solve
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.plan.saving import archive
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.ui.session.saved_work import session_of
from tests.cities import commuters
from tests.exports.plans import awkward_plan, edge_plans

VERSION_1 = Path(__file__).with_name("version_1.rideplan")


@pytest.fixture(scope="module")
def saved():
    return save_work(Work(Scenario(awkward_plan())))


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def edited(content, edit):
    """The file again, after `edit` has had its index and its members."""
    members = members_of(content)
    file = io.BytesIO()
    index = json.loads(members["work.json"])
    edit(index, members)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packing:
        for name, member in (members | {"work.json": json.dumps(index)}).items():
            packing.writestr(name, member)
    return file.getvalue()


def npy(values):
    file = io.BytesIO()
    np.save(file, values)
    return file.getvalue()


def assert_same(opened, plan):
    pd.testing.assert_frame_equal(opened.riders, plan.riders, check_exact=True)
    pd.testing.assert_frame_equal(opened.cars, plan.cars, check_exact=True)
    pd.testing.assert_frame_equal(opened.stops, plan.stops, check_exact=True)
    pd.testing.assert_frame_equal(opened.trips.rejected, plan.trips.rejected)
    assert opened.summary == plan.summary and opened.trips.reading == plan.trips.reading


def test_version_1_opens_for_ever():
    """Never write this file again: it stands for those that users have saved."""
    work = open_work(VERSION_1.read_bytes())
    scenarios = [work.current, *work.scenarios]
    recorded = json.loads(VERSION_1.with_suffix(".json").read_text("utf-8"))
    for scenario, expected in zip(scenarios, recorded, strict=True):
        summary = scenario.plan.summary
        assert (scenario.name, scenario.rule) == (expected["name"], expected["rule"])
        assert scenario.plan.riders["car_id"].tolist() == expected["car_ids"]
        assert {key: summary[key] for key in expected["summary"]} == pytest.approx(
            expected["summary"]
        )
    assert work.current.plan.trips.synthetic and work.scenarios[-1].plan.network is not None
    assert work.current.plan.trips.reading["columns"]


def test_version_1_keeps_the_fares_that_the_first_release_gave_it():
    work = open_work(VERSION_1.read_bytes())
    recorded = json.loads(VERSION_1.with_name("version_1_fares.json").read_text("utf-8"))
    for scenario, fares in zip([work.current, *work.scenarios], recorded, strict=True):
        assert len(fares) == 7
        for rule, expected in fares.items():
            assert scenario.plan.fares(rule) == pytest.approx(expected, abs=1e-6), rule


def test_version_2_opens_for_ever():
    """Never write this file again either."""
    file = VERSION_1.with_name("version_2.rideplan")
    work = open_work(file.read_bytes())
    recorded = json.loads(file.with_suffix(".json").read_text("utf-8"))
    for scenario, expected in zip([work.current, *work.scenarios], recorded, strict=True):
        plan = scenario.plan
        assert (scenario.name, scenario.rule) == (expected["name"], expected["rule"])
        assert plan.parameters.service == expected["service"]
        assert plan.riders["car_id"].tolist() == expected["car_ids"]
        assert plan.stops["boarding"].tolist() == expected["boarding"]
        assert plan.summary["total_cost"] == pytest.approx(expected["total_cost"])
        assert plan.riders["delay_min"].tolist() == pytest.approx(expected["delays"], abs=1e-6)
        assert plan.fares(scenario.rule) == pytest.approx(expected["fares"], abs=1e-6)
    assert (len(work.other_trips[0]), len(work.loaded["stops"])) == (16, 8)
    assert work.cover.title == "Synthetic town"
    assert work.loaded["streets"].fingerprint == work.scenarios[1].plan.network.fingerprint
    assert work.loaded["service_area"].shape.equals(work.current.plan.trips.within.area.shape)
    assert list(work.areas.numbers) == ["income"]


@pytest.mark.parametrize("kept_as", ["file", "project"])
def test_version_3_opens_for_ever(kept_as):
    """Never write this file or this folder again."""
    recorded = json.loads(VERSION_1.with_name("version_3.json").read_text("utf-8"))
    if kept_as == "file":
        work = open_work(VERSION_1.with_name("version_3.rideplan").read_bytes())
        current = work.current
    else:
        project = Projects(VERSION_1.with_name("version_3_projects"), None).find(
            recorded["project"]
        )
        work, first = map(project.read, project.revision_files())
        assert (project.name, first.inputs.parameters.seats) == ("Third release", 4)
        assert len(work.switched_off["stops"]) == 4
        current = Scenario(project.cached_plan(work.inputs), "even")
    for scenario, expected in zip([current, *work.scenarios], recorded["scenarios"], strict=True):
        plan = scenario.plan
        assert (scenario.name, scenario.rule) == (expected["name"], expected["rule"])
        assert plan.riders["car_id"].tolist() == expected["car_ids"]
        assert plan.summary["total_cost"] == pytest.approx(expected["total_cost"])
        assert plan.fares(scenario.rule) == pytest.approx(expected["fares"], abs=1e-6)
    session = session_of(work)
    inputs = session.inputs
    assert (inputs.departures, inputs.service_area.keeps) == ((480, 489), "start")
    assert (inputs.speeds.hourly[9], inputs.parameters.seats, inputs.on_demand) == (25, 3, False)
    assert (session.display.miles, session.display.rule) == (True, "even")
    assert (session.cover.author, work.scenarios[1].plan.parameters.fleet_size) == ("A planner", 2)


@pytest.mark.parametrize("case", ["awkward", *edge_plans()])
def test_a_plan_comes_back_exactly(case):
    plan = (edge_plans() | {"awkward": awkward_plan})[case]()
    assert_same(open_work(save_work(Work(Scenario(plan)))).current.plan, plan)


def test_a_plan_that_no_search_would_find_comes_back_with_its_proof():
    alone = awkward_plan(epsilon=0)
    alone.parameters = replace(alone.parameters, epsilon=800)
    alone.solution.proof = Proof("best", 6000.0, True, "Stopped early.")
    work = Work(Scenario(awkward_plan(), "even"), [Scenario(alone, "nucleolus", "甲")])
    opened = open_work(save_work(work))
    assert_same(opened.scenarios[0].plan, alone)
    assert len(opened.scenarios[0].plan.cars) == 4 and len(opened.current.plan.cars) == 1
    assert (opened.scenarios[0].name, opened.scenarios[0].rule, opened.current.rule) == (
        "甲",
        "nucleolus",
        "even",
    )
    assert opened.scenarios[0].plan.trips is opened.current.plan.trips


@settings(max_examples=25)
@given(st.lists(st.none() | st.text(), min_size=3, max_size=3))
def test_the_planners_own_columns_come_back(texts):
    trips = commuters(4)
    own = {
        "text": pd.Series(["cut off", *texts], dtype="str"),
        "count": pd.Series([0, 2**60 + 1, None, -3], dtype="Int64"),
        "flag": pd.Series([True, None, False, True], dtype="boolean"),
    }
    plan = solve(replace(trips, table=trips.table.assign(**own)).take(np.arange(4) > 0))
    assert_same(open_work(save_work(Work(Scenario(plan)))).current.plan, plan)


@pytest.mark.parametrize("content", [b"", b"rider_id,lon\n", b"PK\x05\x06" + bytes(18)])
def test_other_files_are_named_as_such(content):
    with pytest.raises(RidesharingError, match="not saved work"):
        open_work(content)


@pytest.mark.parametrize(
    "edit",
    [
        lambda index, _: index.update(format_version=5, current="unheard of"),
        lambda index, _: index["current"]["inputs"]["parameters"].update(tolls=1),
        lambda index, _: index["current"].update(rule="auction"),
    ],
)
def test_a_newer_file_asks_for_an_upgrade(edit, saved):
    with pytest.raises(RidesharingError, match="newer release"):
        open_work(edited(saved, edit))


@pytest.mark.parametrize(
    "groups",
    [[[0, 1, 2, 2]], [[0, 1, 2, 9]], [[0, 1, 2, -1]], [[3, 2, 1, 0]], [0, 1, 2, 3],
     [[0.0, 1, 2, 3]], [[0, -1, 1], [2, 3, -1]], [[0, 1, 2, 3], [-1] * 4],
     np.array([[0, 1, 2, 3]], object)],
)  # fmt: skip
def test_cars_that_do_not_hold_every_rider_once_are_damage(groups, saved):
    def edit(index, members):
        members[index["parts"]["rides"][0]["groups"]] = npy(groups)

    with pytest.raises(RidesharingError, match="damaged"):
        open_work(edited(saved, edit))


@pytest.mark.parametrize(
    "edit",
    [
        lambda index, _: index["parts"]["trips"][0].update(
            crs="+proj=utm +zone=18 +nadgrids=absent.gsb"
        ),
        lambda index, _: index["parts"]["rides"][0]["proof"].update(lower_bound=1e9),
        lambda index, _: index["current"]["inputs"]["parameters"].update(seats=2),
        lambda index, _: index["current"]["inputs"]["parameters"].update(alpha=9),
        lambda index, _: index["parts"]["trips"][0]["table"].append(
            index["parts"]["trips"][0]["table"][0] | {"name": "again"}
        ),
        lambda index, files: files.update(
            {index["parts"]["trips"][0]["points"]: npy(np.full((4, 4), np.nan))}
        ),
    ],
)
def test_impossible_contents_are_damage(edit, saved):
    with pytest.raises(RidesharingError, match="damaged"):
        open_work(edited(saved, edit))


@settings(max_examples=300)
@given(st.data())
def test_a_cut_or_a_changed_byte_gives_the_same_plan_or_one_line(saved, data):
    place = data.draw(st.integers(0, len(saved) - 1))
    flipped = bytes([saved[place] ^ data.draw(st.integers(1, 255))]) + saved[place + 1 :]
    try:
        opened = open_work(saved[:place] + data.draw(st.sampled_from([flipped, b""])))
    except RidesharingError as error:
        assert "\n" not in str(error)
    else:
        assert save_work(opened) == saved


def test_any_wrong_value_in_the_index_gives_a_usable_plan_or_one_line(saved):
    def places(node, path=()):
        for key in range(len(node)) if isinstance(node, list) else node:
            yield (*path, key)
            if isinstance(node[key], dict | list):
                yield from places(node[key], (*path, key))

    def put(path, value):
        def edit(node, _):
            for key in path[:-1]:
                node = node[key]
            node[path[-1]] = value

        return edit

    refused = 0
    for path in places(json.loads(members_of(saved)["work.json"])):
        for value in (None, 7, "x", []):
            try:
                plan = open_work(edited(saved, put(path, value))).current.plan
            except RidesharingError:
                refused += 1
            else:
                assert len(plan.riders) == plan.summary["riders"] == 4
    assert refused > 200


def test_the_size_limit_holds_both_ways(saved, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1_000_000)
    padded = edited(saved, lambda _, members: members.update(padding=bytes(1_000_000)))
    with pytest.raises(RidesharingError, match="unpacks to over 1 MB"):
        open_work(padded)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(RidesharingError, match="too large"):
        save_work(Work(Scenario(awkward_plan())))
