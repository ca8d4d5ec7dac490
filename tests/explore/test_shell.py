"""Links, number formats, escaping, background jobs and the launch."""

import socket
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as some

from ridesharing_core import Parameters, RidesharingError
from ridesharing_core.cli import main
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.render import formats
from ridesharing_core.render.map.options import COLOURINGS, MapOptions, MapPosition
from ridesharing_core.support.jobs import CancelledError, Job
from ridesharing_core.ui.explore.headline import gap_in_words
from ridesharing_core.ui.numbers import read_number
from ridesharing_core.ui.session import link, sources
from ridesharing_core.ui.session.model import Display, Session
from ridesharing_core.ui.text import plain

RULE = some.sampled_from(list(RULES))
PARAMETERS = some.builds(
    Parameters,
    alpha=some.floats(1, 2),
    gamma=some.floats(0, 1),
    epsilon=some.floats(0, 1e6),
    window=some.none() | some.floats(0, 60),
    max_walk=some.none() | some.floats(0, 3000),
    service=some.sampled_from(list(SPECS["service"].choices)),
    max_delay=some.none() | some.floats(0, 60),
    guarantee=some.none() | RULE,
    currency=some.sampled_from(["$", "", "CHF", "a&b=€", "1.0"]),
)
DISPLAYS = some.builds(
    Display,
    rule=RULE,
    compared=some.sampled_from([None, (), ("even", "capped")]),
    miles=some.booleans(),
    row=some.none() | some.integers(1, 10**9),
    map_options=some.builds(
        MapOptions,
        some.sampled_from(list(COLOURINGS)),
        some.sampled_from([(), (1,), (2, 8)]),
        some.booleans(),
        some.booleans(),
        some.booleans(),
    ),
    map_position=some.sampled_from([None, MapPosition(-73.5, 0.0, 12.25, ("walks", "stops"))]),
)
SESSIONS = some.builds(
    lambda source, **values: Session(sources.load(*source)).changed(**values),
    some.sampled_from([(), ("square", 500)]),
    departures=some.sampled_from([None, (0, 60), (480, 480)]),
    demand_scale=some.sampled_from([1.0, 0.35]),
    parameters=PARAMETERS,
    display=DISPLAYS,
)


@given(SESSIONS)
def test_a_link_leads_back_to_the_same_view(session):
    assert link.follow(link.query_of(session)) == (session, [])


@given(
    some.sampled_from(link.NAMES),
    some.text(max_size=12) | some.sampled_from(["nan", "-1", "1e999", "1_2_99", "9" * 5000]),
)
def test_any_text_in_a_link_is_taken_or_named_in_a_notice(name, text):
    session, notices = link.follow({name: text})
    if notices:
        assert name in notices[0]
        assert session == Session(sources.load())


def test_a_link_reaches_only_the_files_on_offer(tmp_path, monkeypatch):
    (tmp_path / "offered").mkdir()
    for name in ("offered/trips.csv", "other.csv"):
        sources.load("manhattan", 5).trips.table.drop(columns="row").to_csv(tmp_path / name)
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path / "offered"))
    assert link.follow({"data": "trips.csv"})[1] == []
    for name in ("../other.csv", str(tmp_path / "other.csv"), link.OWN):
        session, notices = link.follow({"data": name, "row": "4", "gamma": "1"})
        assert notices
        assert session == Session(sources.load()).changed(gamma=1)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2,5", 2.5),
        ("0,125", 0.125),
        ("1,250", 1250),
        ("1,250.5", 1250.5),
        ("1.250,5", 1250.5),
        (" 1 250 ", 1250),
        ("−3", -3),
        ("", None),
    ],
)
def test_a_typed_number_is_read_as_it_was_meant(text, number):
    assert read_number(text, "Price") == number


@pytest.mark.parametrize("text", ["2,5,1", "nan", "1e999", "two", "$3"])
def test_text_that_is_no_number_is_refused(text):
    with pytest.raises(RidesharingError, match="Price takes a number"):
        read_number(text, "Price")


def test_an_amount_may_be_typed_with_the_currency_of_its_field():
    assert read_number("$2.50", "Flat fare ($)") == read_number("€ 2,5", "Price (€/km)") == 2.5
    assert read_number("2,50 €", "Flat fare (€)") == read_number("2,5 kr", "Price", "kr") == 2.5
    for text in ("€2.50", "2.50 €", "$", "$$", "$2$"):
        with pytest.raises(RidesharingError, match="Flat fare takes a number"):
            read_number(text, "Flat fare ($)")


def test_numbers_are_written_one_way():
    assert formats.money(-0.354) == "−$0.35"
    assert formats.money(-0.001, signed=True) == "$0.00"
    assert formats.money(12400.4, "CHF", signed=True) == "+CHF 12,400"
    assert [formats.distance(m) for m in (420, 999.7, 3.12e7)] == ["420 m", "1.0 km", "31,200 km"]
    assert [formats.distance(m, miles=True) for m in (304.8, 16093)] == ["1,000 ft", "10.0 mi"]
    assert [formats.mass(2000, beside=kg) for kg in (861, 1200)] == ["2,000 kg", "2.0 t"]
    assert [formats.count(n, "car") for n in (1, 1204)] == ["1 car", "1,204 cars"]
    assert [formats.change(52, 100), formats.change(1, 0)] == ["−48%", "–"]
    assert [formats.clock(m) for m in (485, 1440, 1530)] == ["08:05", "24:00", "day 2, 01:30"]


@given(some.floats(0, 1))
def test_a_gap_is_never_understated(gap):
    assert -1e-9 <= float(gap_in_words(gap).removesuffix("%")) - 100 * gap <= 0.01 + 1e-9


def test_text_is_not_read_as_markdown():
    assert plain("$1 *a* <b>\n[x](y)") == r"\$1 \*a\* \<b\> \[x\]\(y\)"
    for shorthand in (":smile:", ":+1:", "http://", "www.", "a@b"):
        assert shorthand not in plain(shorthand).replace("\\", "")


def test_a_cancelled_job_ends_at_its_next_report():
    go_on = threading.Event()
    reached = []

    def work(progress):
        go_on.wait(30)
        progress(0.5, "Working")
        reached.append("the end")

    job = Job("key", work, "Starting")
    job.cancel()
    go_on.set()
    assert job.wait(30)
    assert not reached
    with pytest.raises(CancelledError):
        job.result()


def test_the_launch_refuses_a_busy_port_and_a_missing_folder(tmp_path, capsys):
    with socket.create_server(("localhost", 0)) as busy:
        for flags in (["--port", str(busy.getsockname()[1])], ["--data-dir", str(tmp_path / "x")]):
            with pytest.raises(SystemExit, match="1"):
                main(flags)
            assert flags[0] in capsys.readouterr().err
