"""Parties and riders' own walk caps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips.columns.roles import ROLES
from tests.trips.files import csv, notes, reasons, squares, town

TOWN = town(6)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.none() | st.integers(0, 9), min_size=6, max_size=6),
    st.lists(st.none() | st.integers(0, 5_000), min_size=6, max_size=6),
    st.sampled_from([("group", "limit"), ("row", "Rider_ID")]),
    st.booleans(),
)
def test_named_columns_give_each_riders_needs_also_after_taking_some(sizes, caps, names, as_text):
    frame = TOWN.assign(**dict(zip(names, (sizes, caps), strict=True)))
    columns = dict(zip(("party", "max_walk"), names, strict=True))
    trips = read_trips(csv(frame) if as_text else frame, columns=columns)
    for order in ([0, 1, 2, 3, 4, 5], [4, 1]):
        some = trips.take(np.array(order))
        assert some.has_parties and some.party_sizes().tolist() == [sizes[i] or 1 for i in order]
        assert some.walk_caps.tolist() == [np.inf if caps[i] is None else caps[i] for i in order]


def test_without_columns_everyone_is_one_and_has_no_cap():
    frame = TOWN.assign(passengers=2)
    for trips in (read_trips(TOWN), read_trips(frame, columns={"party": None})):
        assert (trips.has_parties, trips.party_note) == (False, None)
        assert (trips.party_sizes() == 1).all() and np.isinf(trips.walk_caps).all()


def test_a_walk_cap_is_offered_and_used_only_when_named():
    file = csv(TOWN.assign(max_walk=["1,200", "0", "", "inf", "50", "300"]))
    assert np.isinf((trips := read_trips(file)).walk_caps).all()
    assert "--column max_walk=max_walk" in notes(trips)
    named = read_trips(file, columns={"max_walk": "max_walk"})
    assert named.walk_caps.tolist() == [1200, 0, np.inf, np.inf, 50, 300]


@pytest.mark.parametrize("cell", ["two", "-3", "1.5", "1e30"])
def test_a_senseless_party_is_rejected_if_named_and_else_refused_on_use(cell):
    file = csv(TOWN.assign(passengers=["1", "2", cell, "1", "", "0"]))
    named = read_trips(file, columns={"party": "passengers"})
    assert reasons(named) == {3: "unreadable party size"}
    assert named.party_sizes().tolist() == [1, 2, 1, 1, 1]
    found = read_trips(file)
    assert len(found) == 6 and found.has_parties and found.fingerprint
    with pytest.raises(RidesharingError, match=r"Row 3 has “.+” in “passengers”.*--column party="):
        found.party_sizes()


@pytest.mark.parametrize("cell", ["far", "-1"])
def test_a_senseless_walk_cap_is_rejected(cell):
    trips = read_trips(csv(TOWN.assign(w=[cell, *"12345"])), columns={"max_walk": "w"})
    assert reasons(trips) == {1: "unreadable walk cap"}


def test_the_fingerprint_covers_both():
    frame = TOWN.assign(a=[1, 2, 1, 1, 1, 1], b=[2, 1, 1, 1, 1, 1])
    choices = [{}, *({role: name} for role in ("party", "max_walk") for name in "ab")]
    assert len({read_trips(frame, columns=each).fingerprint for each in choices}) == 5


def test_a_reading_of_the_first_release_still_gives_parties():
    trips = read_trips(TOWN.assign(passenger_count=[1, 3, 0, 1, 2, 1]))
    assert trips.party_note in trips.notes and "Turn on parties" in trips.party_note
    note = "Each row counts as one rider in one seat; “passenger_count” is not used."
    old = replace(trips, reading={"columns": {"departure": "departure"}}, notes=("Other.", note))
    assert (old.party_sizes().tolist(), old.party_note) == ([1, 3, 1, 1, 2, 1], note)


def test_the_count_of_a_flow_table_is_no_party():
    flows = pd.DataFrame({"from": [11, 12], "to": [13, 14], "persons": [2, 3]})
    trips = read_trips(flows, zones=squares(), columns={"count": "persons"})
    old = replace(trips, reading={"columns": trips.reading["columns"]})
    assert len(trips) == 5 and not trips.has_parties and not old.has_parties
    with pytest.raises(RidesharingError, match="chosen twice"):
        read_trips(flows, zones=squares(), columns={"count": "persons", "party": "persons"})


@pytest.mark.parametrize("role", ROLES)
def test_any_role_for_a_column_that_has_another_is_read_or_refused_in_words(role):
    for column in ("origin_lon", "departure"):
        try:
            trips = read_trips(TOWN, columns={role: column})
        except RidesharingError as error:
            assert str(error).endswith(".")
        else:
            assert len(trips) or len(trips.rejected) == len(TOWN)
