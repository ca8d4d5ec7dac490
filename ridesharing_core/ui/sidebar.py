"""The sidebar that pages share: which trips, and under which settings."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial

import streamlit as st

from ridesharing_core.plan.inputs import Inputs, Span
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import PLAN_SETTINGS, unused_by_speeds
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.trips.folders import trip_files
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.on_demand_settings import on_demand_settings
from ridesharing_core.ui.pace import offer_implied_pace
from ridesharing_core.ui.session import loading, sources
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.trips import views
from ridesharing_core.ui.trips.draft import start_draft
from ridesharing_core.ui.vehicles.views import show_shifts
from ridesharing_core.ui.walking_slider import walking_slider

_MAIN = ("alpha", "gamma", "epsilon")
_SERVICE = ("service", "max_delay", "value_of_time")
_LIMITS = ("max_walk", "seats", "parties", "window")
_PACE = ("drive_speed", "speed_factor", "walk_speed", "stop_time", "detour_factor")
_TARIFF = (
    "fare_per_km",
    "walk_discount",
    "choice",
    "taxi_flat_fare",
    "taxi_fare_per_km",
    "taxi_wait",
)
_OTHERS_PLANNED = [
    name
    for name in dict.fromkeys([*_LIMITS, *PLAN_SETTINGS])
    if name not in (*_MAIN, *_SERVICE, *_PACE, "guarantee")
]
_OTHERS_ON_DEMAND = [
    "max_delay",
    "parties",
    "wheelchair_time",
    "value_of_time",
    "price_per_km",
    "currency",
    "break_even_walk",
    "co2_per_km",
    "max_to_street",
]
_MODES = {False: "Planned ahead", True: "On demand"}
_DEMAND_SCALES = (0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
_TIME_STEPS = [1, 5, 15, 60, 360, MINUTES_A_DAY]
_MAX_SLIDER_STEPS = 150


def sidebar(on_the_page: Collection[str]) -> None:
    """Draw the sidebar, without the settings in `on_the_page`, which the page draws itself."""
    on_demand = state.inputs().on_demand
    with st.sidebar:
        _trips_picker()
        with st.container(key="mode"):
            widgets.segments(
                "setting_on_demand",
                "How rides come about",
                _MODES,
                on_demand,
                state.setter("on_demand"),
                width="stretch",
            )
        if on_demand:
            on_demand_settings()
        else:
            with st.container(key="service_settings", gap="xsmall"):
                for name in _SERVICE:
                    parameter_fields.field(name)
        _main_sliders()
        parameter_fields.fare_rule()
        with st.container(key="more_settings", gap=None):
            with st.expander("Riders and departures"):
                _sample_size()
                _departure_range()
                _demand_scale()
            if on_demand:
                with st.expander("Tariff and riders' choice"):
                    for name in _TARIFF:
                        parameter_fields.field(name)
                with st.expander("Delay, parties, price, units"):
                    _other_settings(_OTHERS_ON_DEMAND, on_the_page)
            else:
                with st.expander("Walk cap, seats, window, price"):
                    _other_settings(_OTHERS_PLANNED, on_the_page)
            with st.expander("Speeds and stop time"):
                _speeds()
            _link("to_streets", "Streets and stops", partial(views.show, "streets"), "route")
            if on_demand:
                _link("to_shifts", "Shifts and depot", show_shifts, "schedule")


def _link(name: str, label: str, show: Callable[[], None], icon: str) -> None:
    widgets.button(name, label, show, type="tertiary", icon=f":material/{icon}:")


def _speeds() -> None:
    inputs = state.inputs()
    unused = unused_by_speeds(inputs.speeds, inputs.streets)
    with st.container():
        if "drive_speed" not in unused:
            offer_implied_pace()
    for name in _PACE:
        if name not in unused:
            parameter_fields.field(name)
    show = partial(views.show, "speeds")
    widgets.button("to_speeds", "Travel times", show, type="tertiary", icon=":material/speed:")


def _trips_picker() -> None:
    """Draw the choice among the samples, the data folder's files and the project's own trips."""
    session = state.session()
    labels: dict[str | Trips, str] = dict(sources.shared_sources().items())
    source = sources.shared_source(session.inputs)
    shared_labels = set(labels.values())
    own_trips = [session.inputs.trips] if source is None else []
    own_trips += [trips for trips in session.other_trips if trips.name not in shared_labels]
    for trips in own_trips:
        labels[trips] = f"{trips.name} (yours)"

    def choose(choice: str | Trips) -> None:
        if isinstance(choice, Trips):
            loading.use_trips(partial(Inputs, choice), "Preparing the trips")
        else:
            describe = ("Open it on the Trips page", partial(_open_on_trips_page, choice))
            loading.use_source(choice, offers=(describe,))

    with st.container(key="trips_choice", gap=None):
        in_use = session.inputs.trips if source is None else source.name
        widgets.select("source", "Trips", labels, in_use, choose)
        widgets.button(
            "to_trips",
            "Load your own",
            partial(views.show, "trips"),
            type="tertiary",
            icon=":material/upload_file:",
        )


def _open_on_trips_page(name: str) -> None:
    """Open a file on the Trips page, where the planner can say how to read it."""
    if path := trip_files().get(name):
        start_draft(path)
    views.show("trips")


def _main_sliders() -> None:
    parameters = state.parameters()
    inputs = state.inputs()
    if not inputs.why_unused("alpha"):
        with st.container(key="slider_alpha", gap=None):
            walking_slider()
    burden = "walking and delay" if parameters.value_of_time else "walking"
    meanings = {
        "gamma": f"{formats.percent(parameters.gamma)} of a fare is split evenly, the rest by "
        f"{burden}.",
        "epsilon": "How far the trips in one ride may differ.",
    }
    for name, meaning in meanings.items():
        if not inputs.why_unused(name):
            with st.container(key=f"slider_{name}", gap=None):
                parameter_fields.slider(name)
                st.caption(plain(meaning))


def _other_settings(names: Sequence[str], on_the_page: Collection[str]) -> None:
    for name in names:
        if name not in on_the_page:
            parameter_fields.field(name)
    widgets.radio(
        "setting_miles",
        "Units",
        {False: "Kilometres", True: "Miles"},
        state.display().miles,
        state.setter("miles"),
        horizontal=True,
        label_visibility="collapsed",
    )


def _sample_size() -> None:
    inputs = state.inputs()
    source = sources.shared_source(inputs)
    with st.container():
        if source is not None and source.is_sample:
            resize = partial(loading.use_source, source.name)
            size = len(inputs.trips)
            widgets.scale("riders", "Riders", size, resize, sources.SAMPLE_SIZES, formats.count)


def _demand_scale() -> None:
    widgets.scale(
        "demand",
        "Demand",
        state.inputs().demand_scale,
        state.setter("demand_scale"),
        _DEMAND_SCALES,
        formats.percent,
        help="Below 100%, a random share of the riders. Above, the added trips are synthetic.",
    )


def _departure_range() -> None:
    """Draw the slider that filters the trips by their departure time."""
    inputs = state.inputs()
    minutes = inputs.trips.minutes
    if minutes is None or not len(minutes):
        st.caption("These trips have no departure times.")
        return
    minutes = inputs.trips.on_the_clock(minutes)
    # Take the finest round step, in minutes, with which the slider has few enough positions.
    finest = (minutes.max() - minutes.min()) / _MAX_SLIDER_STEPS
    whole_days = MINUTES_A_DAY * math.ceil(finest / MINUTES_A_DAY)
    step = next((step for step in _TIME_STEPS if step >= finest), whole_days)
    first = int(minutes.min() // step) * step
    last = int(minutes.max() // step + 1) * step

    def choose(span: Span) -> None:
        state.change(departures=None if span == (first, last) else span)

    widgets.scale(
        "departures",
        "Departures",
        inputs.departures or (first, last),
        choose,
        range(first, last + 1, step),
        formats.clock,
        help="Only riders who leave in this range are planned. The others stay in the project.",
    )
