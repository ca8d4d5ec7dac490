"""Departures in any spelling, and cutting or overlaying days."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips.formats.parquet import ParquetTable
from tests.trips.files import asked, csv, minutes_of, notes, reasons, town

TOWN = town(300)
TIMES = TOWN["departure"]
UNIX = (TIMES - pd.Timestamp(0)).dt.total_seconds().astype(int)
DATED = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%S-04:00",
    "%Y-%m-%d %H:%M:%S UTC",
    "%Y/%m/%d %H:%M:%S",
    "%Y-%m-%d %H:%M:%S.%f America/Argentina/Buenos_Aires",
    "%Y-%m-%dT%H:%M:%S+09:00[Asia/Tokyo]",
    "%m/%d/%Y %I:%M:%S %p Pacific Standard Time",
    "%a %b %d %Y %H:%M:%S GMT+0200 (Central European Summer Time)",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%d.%m.%Y, %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%B %d, %Y %I:%M:%S%p",
    "%a %b %d %H:%M:%S %Y",
    "%a, %d %b %Y %H:%M:%S +0200",
    "%d%b%Y:%H:%M:%S",
    "%d-%b-%y %I.%M.%S.%f %p",
    "%Y%m%d%H%M%S",
    "%Y%m%dT%H%M%SZ",
    "%Y年%m月%d日 %H:%M:%S",
]


def departing(times, **options):
    return read_trips(csv(town(len(times)).assign(departure=list(times))), **options)


@pytest.mark.parametrize("pattern", DATED)
def test_dates_and_times_as_text(pattern):
    assert list(departing(TIMES.dt.strftime(pattern)).table["departure"]) == list(TIMES)


@pytest.mark.parametrize(
    "numbers",
    [UNIX, UNIX * 1000, UNIX * 10**9, (UNIX / 86_400 + 25_569).round(6)],
    ids=["seconds", "milliseconds", "nanoseconds", "Excel"],
)
def test_dates_and_times_as_numbers(numbers):
    assert list(departing(numbers).table["departure"]) == list(TIMES)


@settings(max_examples=40)
@given(
    st.lists(st.datetimes(datetime(1995, 1, 1), datetime(2050, 1, 1)), min_size=1, max_size=6),
    st.sampled_from(DATED),
)
def test_any_time_reads_back(times, pattern):
    times = [time.replace(microsecond=0) for time in times]
    written = [time.strftime(pattern) for time in times]
    trips = departing(written, day_first=not pattern.startswith("%m"))
    assert list(trips.table["departure"]) == times


def test_times_of_day_past_midnight_and_noon():
    written = ["12:05 AM", "7:30", "12:05 pm", "23:59:30", "25:10:00"]
    assert list(departing(written).minutes) == [5, 450, 725, 1439.5, 1510]


def test_a_period_counts_as_its_start():
    assert list(departing(["07:00-08:00", "08:00-09:00", "9:00 – 9:15"]).minutes) == [420, 480, 540]


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("seconds", [27_000, 29_700, 61_200]),
        ("minutes", [450, 495, 1020]),
        ("hours", [7.5, 8.25, 17]),
        ("hhmm", [730, 815, 1700]),
    ],
)
def test_the_unit_of_plain_numbers_is_guessed_aloud(unit, written):
    guessed = departing(written)
    told = departing(written, time_unit=unit)
    assert list(guessed.minutes) == list(told.minutes) == [450, 495, 1020]
    assert (asked(guessed), asked(told)) == ({"time_unit"}, set())


@pytest.mark.parametrize(
    "parts",
    [
        {"Date": "%d.%m.%Y", "Time": "%H:%M"},
        {"start_time": "%I:%M %p", "service_date": "%Y%m%d"},
        {"date": "%Y-%m-%d", "dep_hour": "%H", "dep_minute": "%M"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H", "minute": "%M"},
        {"pickup_year": "%y", "pickup_month": "%b", "pickup_day": "%d", "pickup_time": "%H:%M"},
        {"fecha": "%Y%m%d", "hora_salida": "%H", "minuto_salida": "%M"},
        {"Datum": "%d.%m.%Y", "std_ab": "%H", "min_ab": "%M"},
        {"date": "%Y-%m-%d", "dep_h": "%H", "dep_m": "%M"},
    ],
)
def test_a_time_in_several_columns(parts):
    times = pd.Series(pd.date_range("2024-05-30 07:30", periods=len(TOWN), freq="17min"))
    apart = {name: times.dt.strftime(pattern) for name, pattern in parts.items()}
    trips = read_trips(csv(TOWN.drop(columns="departure").assign(**apart)))
    assert list(trips.table["departure"]) == list(times)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 27 * 1440), min_size=2, max_size=8), st.booleans())
def test_numbered_days_keep_trips_apart(minutes, with_month):
    first = pd.Timestamp("2024-05-20" if with_month else "2024-05-02")
    times = first + pd.to_timedelta(minutes, unit="min")
    parts = {"Day of Month": times.day, "Hour": times.hour, "Minute": times.minute}
    parts |= {"Month": times.month} if with_month else {}
    later = {f"Dropoff {name}": 1 for name in parts}
    frame = town(len(times)).drop(columns="departure")
    trips = read_trips(csv(frame.assign(**later, **{f"Pickup {n}": v for n, v in parts.items()})))
    assert list(trips.minutes) == [minute - min(minutes) // 1440 * 1440 for minute in minutes]


def test_a_range_of_hours_holds_on_every_numbered_day():
    frame = town(4).assign(departure=["07:30", "09:30"] * 2, day=[11, 11, 12, 12])
    assert list(read_trips(frame, start="07:00", end="08:00").minutes) == [450, 1890]


@pytest.mark.parametrize("write", [str, pd.Timedelta.isoformat, lambda t: str(t.to_pytimedelta())])
def test_durations_count_from_the_start(write):
    minutes = [0, 450.5, 1440, 3000]
    assert list(departing([*map(write, pd.to_timedelta(minutes, unit="min"))]).minutes) == minutes


@pytest.mark.parametrize("name", ["rq_time", "treq", "t_req"])
def test_a_simulators_requests_count_in_seconds(name):
    frame = town(3).drop(columns="departure").assign(**{name: [0, 90, 600]}, tarr=TIMES[:3])
    assert list(read_trips(csv(frame)).minutes) == [0, 1.5, 10]


@pytest.mark.parametrize(("sep", "decimal", "mark"), [(",", ".", ","), (";", ",", ".")])
def test_seconds_may_have_their_thousands_grouped(sep, decimal, mark):
    frame = town(3).assign(departure=["900", f"1{mark}200", f"25{mark}200"])
    assert list(read_trips(csv(frame, sep=sep, decimal=decimal)).minutes) == [15, 20, 420]


def test_three_decimals_stay_decimals_where_other_columns_use_that_mark():
    frame = town(2).assign(departure=["7.250", "8.500"])
    assert list(read_trips(csv(frame, sep=";")).minutes) == [435, 510]


def test_a_zone_name_counts_the_time_that_really_passed():
    written = [f"2024-03-31 {clock} Europe/Paris" for clock in ("01:59", "03:01")]
    assert np.ptp(departing(written).minutes) == 2
    assert departing(written, timezone="Europe/London").minutes[0] == 59


@pytest.mark.parametrize("unset", [1, 7])
@pytest.mark.parametrize(
    "placeholder",
    [
        *(f"{year}-01-01 00:00:00" for year in ("0001", 1753, 1900, 1970, 2000)),
        *("1899-12-30 00:00:00", "1969-12-31 19:00:00", "9999-12-31 23:59:59", "1/1/0001 0:00", 0),
    ],
)
def test_a_placeholder_among_real_dates_is_rejected_even_as_the_majority(placeholder, unset):
    real = UNIX[:3] if placeholder == 0 else TIMES[:3].astype(str)
    trips = departing([*real, *[placeholder] * unset])
    assert list(trips.table["departure"]) == list(TIMES[:3])
    assert reasons(trips) == dict.fromkeys(range(4, 4 + unset), "placeholder date")


@pytest.mark.parametrize("first", ["1970-01-01", "2000-01-01"])
def test_a_simulation_may_start_on_such_a_date(first):
    trips = departing(pd.date_range(first, periods=30, freq="3h").astype(str))
    assert list(trips.minutes) == [180 * step for step in range(30)]


def test_days_that_are_no_dates_are_pointed_out():
    frame = town(4).assign(departure="08:00", day=["Mon", "Tue"] * 2)
    assert "all trips count as made on the same day" in notes(read_trips(frame))


def test_an_open_order_of_day_and_month_is_asked_only_where_it_matters():
    two_days = ["01/02/2024 23:59", "02/02/2024 00:01"]
    assert "--month-first" in notes(departing(two_days))
    assert np.ptp(departing(two_days, day_first=True).minutes) == 2
    assert np.ptp(departing(two_days, day_first=False).minutes) == 30 * 1440 + 2
    assert not asked(departing(["01/02/2024 08:00", "01/02/2024 08:01"]))


def test_one_plain_date_in_the_last_row_settles_the_order():
    trips = departing(["01/02/2024 08:00"] * 30_000 + ["01/13/2024 08:00"])
    assert (trips.reading["first_day"], asked(trips)) == ("2024-01-02", set())


def test_offsets_count_the_time_that_really_passed():
    assert np.ptp(departing(["2024-03-31T01:59+01:00", "2024-03-31T03:01+02:00"]).minutes) == 2
    local = departing(["2024-07-01T12:00:00Z"], timezone="America/New_York")
    assert list(local.minutes) == [480]


def test_without_times_there_is_no_window():
    trips = read_trips(TOWN.drop(columns="departure"))
    assert trips.minutes is None
    assert "no window" in notes(trips)


def test_bad_times_are_rejected_by_row():
    trips = departing([*TIMES[:8].astype(str), "", "soon", "2024-02-30 08:00", "2024-05-21 08:61"])
    assert reasons(trips) == {9: "missing time"} | dict.fromkeys([10, 11, 12], "unreadable time")


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
def test_rounded_times_are_pointed_out(minutes):
    assert f"rounded to {minutes} minutes" in notes(departing(TIMES.dt.floor(f"{minutes}min")))


WEEK = town(500).assign(departure=pd.date_range("2024-05-20", periods=500, freq="19min"))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("start", "end", "wanted"),
    [
        ("2024-05-22", "2024-05-23", "day in (22, 23)"),
        ("2024-05-22 07:00", "10:00", "day == 22 and 7 <= hour < 10"),
        ("07:00", "10:00", "7 <= hour < 10"),
        ("22:00", "02:00", "hour >= 22 or hour < 2"),
        (None, "2024-05-20 12:00", "day == 20 and hour < 12"),
    ],
)
def test_a_range_keeps_its_rows_and_counts_the_others(suffix, start, end, wanted, tmp_path):
    getattr(WEEK, f"to_{suffix}")(path := tmp_path / f"week.{suffix}", index=False)
    times = WEEK["departure"].dt
    kept = pd.DataFrame({"day": times.day, "hour": times.hour}).query(wanted).index + 1
    trips = read_trips(path, start=start, end=end)
    assert list(trips.table["row"]) == list(kept)
    assert f"Left out {500 - len(kept)} rows" in notes(trips)


def test_a_morning_is_cut_from_parquet_without_loading_other_days(tmp_path, monkeypatch):
    WEEK.to_parquet(tmp_path / "week.parquet", row_group_size=50)
    batches = ParquetTable._batches
    whole = set()

    def spying(table, group, columns):
        if columns is None:
            whole.add(group)
        return batches(table, group, columns)

    monkeypatch.setattr(ParquetTable, "_batches", spying)
    trips = read_trips(tmp_path / "week.parquet", start="2024-05-24 07:00", end="10:00")
    assert whole - {0} == set((trips.table["row"] - 1) // 50) == {6}


def test_an_empty_range_says_which_would_work():
    with pytest.raises(RidesharingError, match="between 2024-05-20 00:00 and 2024-05-26"):
        read_trips(WEEK, start="2023-01-01", end="2023-01-02")


def test_days_can_be_laid_over_one_another():
    trips = read_trips(WEEK, overlay_days=True)
    np.testing.assert_allclose(trips.minutes, minutes_of(WEEK) % 1440)
    assert "7 days are laid over one another" in notes(trips)
