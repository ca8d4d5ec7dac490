"""Make trips: a recipe on the left, and where and when its trips fall on the right."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from ridesharing_core.demand.generator import demand_of, make_trips, trip_file
from ridesharing_core.demand.gravity import LengthError
from ridesharing_core.demand.recipe import MAX_SEED, RATES_ELSEWHERE, Recipe
from ridesharing_core.demand.zones import Zones
from ridesharing_core.geography.world import town_named
from ridesharing_core.model.parameters import point_in_degrees
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats
from ridesharing_core.render.charts.departures import departure_chart
from ridesharing_core.streets import reading
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import quoted
from ridesharing_core.trips.folders import trip_files
from ridesharing_core.trips.observed_times import straight_metres
from ridesharing_core.trips.profiles import OWN_TABLE, PROFILES, read_shape
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.session import loading
from ridesharing_core.ui.text import plain, plain_message
from ridesharing_core.ui.trips.recipe_draft import RecipeDraft, current_recipe, start_again
from ridesharing_core.ui.trips.recipe_map import show_recipe_map
from ridesharing_core.ui.trips.source_picker import file_uploader

_NONE = ""
_TABLE = "table"
_USUAL_RATE = 7.0


def make_view() -> None:
    draft = current_recipe()
    choices, outcome = st.columns([2, 3], gap="large")
    with choices, st.container(key="recipe"):
        # Each part keeps its place whether or not the others show, so that none is built anew.
        where, how_many, hubs = (st.container() for _ in range(3))
        with where:
            _where(draft)
        if draft.has_a_place:
            with how_many:
                _how_many(draft)
            with hubs:
                _hubs(draft)
    with outcome, st.container(key="trips_outcome"):
        _outcome(draft)


def _where(draft: RecipeDraft) -> None:
    """Draw the choice of where trips fall: a layer of people, streets, or only an area."""
    st.subheader("Where", anchor=False)
    with st.container():
        if draft["zones"] is None:
            _offer_people(draft)
        else:
            _people_in_use(draft, draft["zones"])
    with st.container():
        if draft.streets is None:
            _offer_streets(draft)
        else:
            remove = partial(setattr, draft, "streets", None)
            _in_use("streets", f"Streets: {draft.streets.name}", remove)
    if draft["area"] is not None:
        _in_use("area", "An area within which the trips stay", partial(draft.set, area=None))
    elif draft["zones"] is None and draft.streets is None:
        st.markdown("**Or only an area.** Find the place, then draw on the map.")
        hint = "A town, or a longitude and latitude"
        widgets.search("make_place", "Find a place", partial(_find, draft), placeholder=hint)


def _in_use(name: str, words: str, remove: Callable[[], object]) -> None:
    """Draw a line that names a part of the recipe, with a button that removes it."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(plain(words), width="stretch")
        widgets.button(f"make_remove_{name}", "Remove", remove, type="tertiary")


def _offer_people(draft: RecipeDraft) -> None:
    st.markdown("**People and jobs**, as polygons or points with a column of residents.")
    file_uploader("make_people", "Layer of people and jobs", draft.read_zones)
    if files := trip_files():
        labels = {path: label for label, path in files.items()}
        _from_the_folder(
            "make_people_offered", "People from the data folder", labels, draft.read_zones
        )
    source = draft.unplaced
    if source is not None:
        widgets.text(
            "make_crs",
            plain(f"{source.name} is not in degrees. Which coordinate system is it in?"),
            "",
            partial(draft.read_zones, source),
            placeholder="Such as EPSG:2263",
        )


def _from_the_folder(
    name: str, label: str, labels: dict[Any, str], take: Callable[[Any], object]
) -> None:
    hint = "Or a file in the data folder"
    widgets.select(name, label, labels, None, take, placeholder=hint, label_visibility="collapsed")


def _people_in_use(draft: RecipeDraft, zones: Zones) -> None:
    words = f"People: {zones.name}, {formats.count(len(zones), 'zone')}"
    _in_use("people", words, partial(draft.use_zones, None))
    columns = {name: name for name in zones.numbers}
    left, right = st.columns(2)
    with left:
        widgets.select("make_homes", "Residents", columns, draft["homes"], draft.setter("homes"))
    with right:
        widgets.select(
            "make_jobs",
            "Jobs or attractions",
            {_NONE: "Not known", **columns},
            draft["jobs"] or _NONE,
            lambda name: draft.set(jobs=name or None),
            help="Without them, trips go where people live.",
        )


def _offer_streets(draft: RecipeDraft) -> None:
    """Draw the choice of a street file for the recipe: an upload, or one in the data folder."""

    def read(name: str, work: Callable[[], Any]) -> None:
        take = partial(setattr, draft, "streets")
        start_task("recipe_streets", lambda _: work(), take, f"Reading {name}")

    def upload(file: Upload) -> None:
        read(file.name, partial(reading.read_uploaded_streets, file.content, file.name, {}))

    st.markdown("**Streets.** They are enough by themselves.")
    widgets.upload(
        "make_streets",
        "Street file",
        upload,
        type=[suffix.lstrip(".") for suffix in reading.MAX_MEGABYTES],
        max_upload_size=reading.MAX_UPLOAD_MEGABYTES,
        label_visibility="collapsed",
    )
    if files := reading.street_files():
        _from_the_folder(
            "make_streets_offered",
            "Streets from the data folder",
            {name: name for name in files},
            lambda name: read(name, partial(reading.street_file_named, name)),
        )


def _find(draft: RecipeDraft, text: str) -> None:
    """Centre the map on a typed longitude and latitude, or on a town."""
    try:
        draft.centre = point_in_degrees(text)
    except ValueError:
        town = town_named(text)
        if town is None:
            raise RidesharingError(
                f"No town called {quoted(text)} is known here. Type a larger one nearby, or a "
                "longitude and a latitude such as 4.36, 52.01."
            ) from None
        draft.centre = town


def _how_many(draft: RecipeDraft) -> None:
    """Draw the fields for the number of trips, their hours, their length and the day's shape."""
    st.subheader("How many, and when", anchor=False)
    left, right = st.columns(2)
    with left:
        _amount(draft)
        widgets.text(
            "make_hours", "Hours", draft["hours"], draft.setter("hours"), placeholder="06:00-20:00"
        )
    with right:
        _typical_length(draft)
        _profile(draft)
    with st.container():
        if draft["zones"] is not None:
            widgets.checkbox(
                "make_by_rate",
                "Count trips for each 1,000 residents",
                draft["per_1000"] is not None,
                partial(_count_by_rate, draft),
                help=RATES_ELSEWHERE,
            )
        if draft.wants_table or not isinstance(draft["profile"], str):
            st.caption("A table with the columns hour and trips, and rows such as 7, 120.")
            file_uploader("make_profile_table", "Table of hours", partial(_take_table, draft))


def _amount(draft: RecipeDraft) -> None:
    """Draw the field for the number of trips: a count, or a rate for 1,000 residents."""

    def enter(name: str, number: float | None) -> None:
        if number is None:
            raise RidesharingError("Say how many trips there are.")
        is_count = name == "count" and number.is_integer()
        draft.set(**{name: int(number) if is_count else number})

    if draft["per_1000"] is None:
        number_field("make_count", "Trips a day", draft["count"], partial(enter, "count"))
    else:
        label = "Trips a day for 1,000"
        enter_rate = partial(enter, "per_1000")
        number_field("make_rate", label, draft["per_1000"], enter_rate, help=RATES_ELSEWHERE)


def _count_by_rate(draft: RecipeDraft, is_by_rate: bool) -> None:
    if is_by_rate:
        draft.last_count = draft["count"]
        draft.set(count=None, per_1000=_USUAL_RATE)
    else:
        draft.set(count=draft.last_count, per_1000=None)


def _typical_length(draft: RecipeDraft) -> None:
    unit, metres = formats.long_unit(state.display().miles)
    km = draft["mean_km"]
    number_field(
        "make_length",
        f"Average length ({unit})",
        None if km is None else round(1000 * km / metres, 3),
        lambda length: draft.set(mean_km=None if length is None else length * metres / 1000),
        placeholder="Whatever it comes to",
        help="In a straight line, of trips that avoid the hubs. If it is empty, people go far as "
        "readily as near.",
    )


def _profile(draft: RecipeDraft) -> None:
    def choose(key: str) -> None:
        draft.wants_table = key == _TABLE
        if key != _TABLE:
            draft.set(profile=key)

    has_table = draft.wants_table or not isinstance(draft["profile"], str)
    widgets.select(
        "make_profile",
        "Shape of the day",
        {key: profile.label for key, profile in PROFILES.items()} | {_TABLE: OWN_TABLE},
        _TABLE if has_table else draft["profile"],
        choose,
        help="Typical shapes, and not measured ones. With peaks, people leave home in the morning "
        "and return in the evening.",
    )


def _take_table(draft: RecipeDraft, table: Path | Upload) -> None:
    draft.set(profile=read_shape(table))


def _hubs(draft: RecipeDraft) -> None:
    """Draw the fields for stations, their share of the trips, and their trains."""

    def enter_share(percent: float | None) -> None:
        if percent is None or not 0 <= percent <= 100:
            raise RidesharingError("The share of trips at a station is from 0 to 100%.")
        draft.set(hub_share=percent / 100)

    st.subheader("Stations", anchor=False)
    widgets.text(
        "make_hubs",
        "Longitude and latitude of each",
        "; ".join(f"{longitude:.5f}, {latitude:.5f}" for longitude, latitude in draft["hubs"]),
        partial(_enter_hubs, draft),
        placeholder="None. Place one on the map, or type it",
        help="Or of other hubs, such as a hospital. Empty the field to remove them.",
    )
    if not draft["hubs"]:
        return
    share, every, first = st.columns(3)
    with share:
        number_field("make_hub_share", "Trips there (%)", 100 * draft["hub_share"], enter_share)
    with every:
        number_field(
            "make_hub_every",
            "Train every (min)",
            draft["hub_every"],
            draft.setter("hub_every"),
            placeholder="No trains",
        )
    if draft["hub_every"]:
        with first:
            widgets.text(
                "make_hub_first",
                "First train",
                draft["hub_first"] or "",
                lambda time: draft.set(hub_first=time.strip() or None),
                placeholder="At the start",
            )
        st.caption("Riders leave a station as a train comes in, and must be there for theirs.")


def _enter_hubs(draft: RecipeDraft, text: str) -> None:
    try:
        draft.set(hubs=tuple(point_in_degrees(each) for each in text.split(";") if each.strip()))
    except ValueError:
        raise RidesharingError(
            "A station is a longitude and a latitude, such as 4.3566, 52.0075. Put a semicolon "
            "between two."
        ) from None


def _outcome(draft: RecipeDraft) -> None:
    """Draw the trips that the recipe gives so far, or why it gives none."""
    if not draft.has_a_place and draft.centre is None:
        _how_it_works()
        return
    made = draft.outcome() if draft.has_a_place else None
    trips = made if isinstance(made, Trips) else None
    with st.container():
        if trips is not None:
            _heading(draft, trips)
        elif made is None:
            st.info("Click the area's corners on the map, then Finish.", icon=":material/map:")
        else:
            st.error(plain(_problem(made)), icon=":material/error:")
    with st.container(gap="xsmall"):
        show_recipe_map(draft, trips)
    if trips is not None:
        _when(draft, trips)
    elif made is not None:
        _offer_to_start_again()


def _offer_to_start_again() -> None:
    widgets.button("make_afresh", "Start again", start_again, type="tertiary")


def _how_it_works() -> None:
    st.subheader("No trip file? Make one", anchor=False)
    st.markdown(
        "Start on the left with a layer of people, a street file, or just a place. Then say how "
        "many trips there are and when, and see where they fall before anything is planned.\n\n"
        "The trips are **synthetic**, and every result says so. They are only as good as your "
        "assumptions, which are saved with them, so that you can come back and change them."
    )


def _problem(error: Any) -> str:
    """Return an error's message, with any lengths in the planner's units."""
    if not isinstance(error, LengthError):
        return str(error)
    unit, metres = formats.long_unit(state.display().miles)
    return error.in_unit(unit, metres / 1000)


def _heading(draft: RecipeDraft, trips: Trips) -> None:
    length = formats.distance(float(straight_metres(trips).mean()), state.display().miles)
    with st.container(horizontal=True, vertical_alignment="center"):
        words = f"**{formats.count(len(trips), 'synthetic trip')}**, of {length} on average"
        st.markdown(words, width="stretch")
        widgets.button("make_plan", "Plan ahead", partial(_adopt, draft, on_demand=False))
        widgets.button(
            "make_simulate",
            "Run on demand",
            partial(_adopt, draft, on_demand=True),
            type="primary",
            icon=":material/arrow_forward:",
        )


def _when(draft: RecipeDraft, trips: Trips) -> None:
    assert trips.minutes is not None
    show_chart(*departure_chart(trips.minutes), "When the synthetic trips leave")
    # The first note is the recipe in words, which the controls beside it show already.
    if notes := trips.notes[1:]:
        st.info("\n".join(f"- {plain_message(note)}" for note in notes))
    with st.container(horizontal=True):
        another = partial(draft.set, seed=(draft["seed"] + 1) % MAX_SEED)
        widgets.button("make_another", "Draw another day", another, type="tertiary")
        _offer_to_start_again()
        table = partial(trip_file, trips)
        download_csv("Download these trips", "synthetic_trips", table)


def _adopt(draft: RecipeDraft, on_demand: bool) -> None:
    """Make the recipe's trips the session's, and go to Explore.

    They are made afresh, because a value may have been typed just before the click.
    """
    recipe = Recipe(**draft.values)
    streets = draft.streets
    settings: dict[str, Any] = {"streets": streets, "on_demand": on_demand}
    before = demand_of(state.inputs().trips)
    # The service runs in the recipe's hours, unless the planner has given it others.
    if before is None or state.parameters().service_hours in (None, before.recipe.service_hours):
        settings["service_hours"] = recipe.service_hours

    def make() -> Inputs:
        return Inputs(make_trips(recipe, streets))

    loading.use_trips(make, "Making trips", then_show="explore", settings=settings)
