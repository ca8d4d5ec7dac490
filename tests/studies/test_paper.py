from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ridesharing_core import Parameters, RidesharingError, cli, read_trips, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.fares.games import Games
from ridesharing_core.fares.rules import RULES
from ridesharing_core.render.charts.paper_tables import markdown_page
from ridesharing_core.studies.paper import fare_timing, new_york, published, small_cars, uniform
from ridesharing_core.studies.paper.properties import COVERED, LOSES, table_7, theorem_1
from ridesharing_core.studies.paper.published import mean_with_interval
from tests.cities import commuters, ride_of_all, service_at
from tests.real_data import real_file

PLACES = {
    "wall street": (-74.009, 40.706),
    "the met": (-73.963, 40.779),
    "times square": (-73.986, 40.758),
    "laguardia": (-73.872, 40.774),
    "newark": (-74.177, 40.690),
    "jfk": (-73.783, 40.644),
    "brooklyn heights": (-73.995, 40.696),
}


def taxi_table(*journeys):
    columns = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    return pd.DataFrame([(*PLACES[a], *PLACES[b]) for a, b in journeys], columns=columns)


def test_table_2_agrees_but_for_the_known_slip():
    table = small_cars.table_2().table.set_index(["rule", "rider"]).sort_index()
    assert table["measured"]["shapley_weighted", "A"] == pytest.approx(51.27, abs=0.005)
    assert table["difference"].drop("shapley_weighted").abs().max() < 0.005


def test_table_3_follows_from_its_walking_shares_and_labels_the_stand_ins():
    table = small_cars.table_3().table.set_index(["trips", "rule"]).sort_index()
    exact = table.loc["published walking shares", "inverse_proportional"]
    assert exact["measured"].tolist() == pytest.approx([20.87, 17.15, 61.98], abs=0.01)
    known = np.array([1666.97, 1683.86, 1609.93]) / 4960.77 * 100
    assert table.loc["stand-ins", "shapley_car"]["measured"].tolist() == pytest.approx(known, 1e-5)


def test_three_riders_all_gain_at_weak_alpha_and_cannot_at_strong():
    rational = small_cars.three_riders().table.groupby("alpha")["measured"]
    assert rational.min()[1.008] == 3
    assert rational.max()[1.45] < 3


def test_the_interval_is_students():
    runs = np.array([97.1, 97.9, 98.4, 97.3])
    row = mean_with_interval(98, runs)
    expected = stats.ttest_1samp(runs, 0).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(tuple(expected))
    assert row["difference"] == pytest.approx(-0.325)


def test_table_4_does_not_read_what_was_published(monkeypatch):
    before = uniform.table_4(seeds=2, riders=1500).table
    monkeypatch.setitem(published.TABLE_4, "even", (1, 2, 3))
    after = uniform.table_4(seeds=2, riders=1500).table
    assert after["measured"].equals(before["measured"])
    assert after.query("rule == 'even'")["published"].tolist() == [1, 2, 3]


def test_scenarios_hold_the_journeys_that_they_name():
    trips = read_trips(
        taxi_table(
            ("wall street", "the met"),
            ("times square", "laguardia"),
            ("times square", "newark"),
            ("times square", "jfk"),
            ("brooklyn heights", "the met"),
            ("the met", "wall street"),
        )
    )
    held = [np.flatnonzero(scenario.holds(trips)).tolist() for scenario in new_york.SCENARIOS]
    assert held == [[0, 1, 2, 3, 4, 5], [0], [1, 2]]


def test_table_5_states_its_trips_and_leaves_an_empty_scenario_blank():
    trips = read_trips(taxi_table(*[("wall street", "the met")] * 5))
    fifth = new_york.table_5(trips, seeds=2, sample=4)
    rows = fifth.table.query("rule == 'even'")
    assert rows["trips_in_file"].tolist() == [5, 5, 0]
    assert rows["trips_used"].tolist() == [4, 4, 0]
    assert rows["straight_line_miles"].iloc[0] == pytest.approx(5.58, abs=0.02)
    assert rows["measured"].isna().tolist() == [False, False, True]
    assert "no such trips" in fifth.findings[2]


def test_table_5_refuses_synthetic_trips_and_other_cities():
    london = read_trips(taxi_table(("wall street", "the met")) + np.array([73.9, 10.8] * 2))
    for trips, reason in [(manhattan_morning(50), "synthetic"), (london, "in New York")]:
        with pytest.raises(RidesharingError, match=f"{reason}.*ridesharing download"):
            new_york.table_5(trips)


def test_table_5_on_real_trips_is_near_the_paper_for_the_whole_city():
    table = new_york.table_5(read_trips(real_file("nyc/rush_15000.csv")), seeds=1).table
    assert table.query("scenario == 'Entire NYC'")["difference"].abs().max() < 2


@pytest.mark.parametrize("key", ["inverse_proportional", "shapley_total"])
def test_table_6_times_the_real_fares(key):
    group = fare_timing.OneGroup(6)
    service = service_at(group.points, None, published.SETTINGS)
    games = Games(ride_of_all(service), 6, service)
    assert group.fares(key)[0] == pytest.approx(RULES[key].fares(games, 0.05)[0])


def test_table_6_prices_every_subgroup_and_reports_on_large_groups():
    reports = []
    table = fare_timing.table_6(15, lambda fraction, doing: reports.append(fraction)).table
    assert table["groups_priced"].tolist() == [2**n - n - 1 for n in range(3, 16)]
    assert len(set(reports)) > 5
    assert 0 <= min(reports) <= max(reports) <= 1


def test_table_7_agrees_with_the_paper():
    table = table_7().table
    assert len(table) == 20
    assert table["agrees"].all(), table[~table["agrees"]]


@pytest.mark.parametrize("gamma", [0, 0.3, 1])
def test_theorem_1_covers_just_the_cars_that_drive_far_enough(gamma):
    plan = solve(commuters(400, spread=900, length=2500), Parameters(gamma=gamma))
    table = theorem_1(plan).table.set_index("car_id")
    cars = plan.riders.assign(loses=plan.worse_off("inverse_proportional")).groupby("car_id")
    walk = cars["walk_m"].max()[table.index].to_numpy()
    far_enough = gamma * table["drive_m"] >= 2 * (walk + walk**1.0085)
    assert (table["outcome"] == COVERED).tolist() == far_enough.tolist()
    assert (table["outcome"] == LOSES).tolist() == cars["loses"].any()[table.index].tolist()


def test_a_file_name_stays_text_in_the_page():
    plan = solve(replace(commuters(20), name="<b>*x*</b>"))
    assert r"\<b\>\*x\*\</b\>" in markdown_page([theorem_1(plan)], [], "")


def test_the_command_writes_every_experiment_and_asks_for_real_trips(tmp_path, capsys):
    cli.main(["paper", "--out", str(tmp_path), "--seeds", "1", "--largest-group", "5"])
    fourth = pd.read_csv(tmp_path / "table4.csv")
    assert list(fourth.columns[:4]) == ["rule", "alpha", "published", "measured"]
    assert len(fourth) == 15
    assert (fourth["measured"] - fourth["published"]).abs().max() < 1.5
    assert "ridesharing download" in capsys.readouterr().out
    tables = "example1 table2 table3 three_riders table4 table6 table7 theorem1"
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(tables.split())
    assert "synthetic" in (tmp_path / "theorem1.svg").read_text(encoding="utf-8")
    assert "Table 5 was not computed" in (tmp_path / "paper.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "flags", [["--seeds", "0"], ["--largest-group", "21"], ["--trips", "missing.csv"]]
)
def test_the_command_refuses_in_one_line_before_any_work(flags, tmp_path, capsys):
    with pytest.raises(SystemExit):
        cli.main(["paper", "--out", str(tmp_path / "out"), *flags])
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "out").exists()
