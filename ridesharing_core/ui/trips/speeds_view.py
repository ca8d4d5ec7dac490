"""Travel times: the choice of speeds on the left, and how well they match on the right."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import streamlit as st

from ridesharing_core.model.speeds import FIT, LIMITS, TABLE, Speeds
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.plan.speeds.choosing import is_edited_fit, notes_on
from ridesharing_core.plan.speeds.files import read_speeds, speeds_bytes
from ridesharing_core.render import formats
from ridesharing_core.render.charts.speeds import times_by_hour, times_by_length
from ridesharing_core.render.figures.captions import parameter_label
from ridesharing_core.render.map.scene import Scene
from ridesharing_core.render.places.speed_map import street_speeds_map
from ridesharing_core.render.places.thematic import thematic_scene
from ridesharing_core.render.speed_words import assumed_speed_sentence, error_sentence
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.observed_times import observed_times
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download
from ridesharing_core.ui.jobs import cached, cancel_task, start_task
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.session.plans import current_plan
from ridesharing_core.ui.speed_notice import TASK, offer_presets, start_fit
from ridesharing_core.ui.text import plain

_CONSTANT = "constant"
_HOURS_IN_A_ROW = 4
_MAP_HEIGHT = 480


@dataclass(frozen=True)
class SpeedsView:
    key: ClassVar[str] = "speeds"
    is_work: ClassVar[bool] = False

    hour: int = 8
    """The hour of the day that the map shows."""


def speeds_view() -> None:
    choices, outcome = st.columns([2, 3], gap="large")
    with choices:
        _choose_speeds()
    with outcome:
        plan = current_plan()
        _show_check(plan)
        _show_streets(plan)


def _choose_speeds() -> None:
    """Draw the choice of where speeds come from, and the controls of the chosen source."""
    inputs = state.inputs()
    speeds = inputs.speeds
    source = _CONSTANT if speeds is None else speeds.source
    can_fit = observed_times(inputs.trips) is not None
    labels = {_CONSTANT: "One speed all day", TABLE: "A speed for each hour"}
    if inputs.streets is not None or source == LIMITS:
        labels[LIMITS] = "Each street's speed limit"
    if can_fit or source == FIT:
        labels[FIT] = "Fitted to observed trips"
    if speeds is not None and is_edited_fit(speeds):
        labels[FIT] = "Edited from a fit to observed trips"
    widgets.radio("speeds", "Driving speeds", labels, source, _use)

    if speeds is None:
        offer_presets()
    else:
        st.caption(plain(" ".join(notes_on(speeds, inputs.trips, inputs.streets))))
        if source == LIMITS:
            share = parameter_label("speed_factor")
            st.caption(f"{share}: {inputs.parameters.speed_factor:.0%}. Change it in the sidebar.")
        else:
            _hourly_table(speeds)
            build = partial(speeds_bytes, speeds)
            download("Save these speeds", "speeds.json", build, "save_speeds")
        if source == FIT and can_fit:
            widgets.button("fit_again", "Fit again", start_fit, icon=":material/refresh:")
    widgets.upload(
        "speeds_file", "A file of saved speeds, or a table of hour and speed", _read_file
    )


def _use(source: str) -> None:
    """Switch to another source of speeds. A table starts from a fit's hours, or the one speed."""
    cancel_task(TASK)
    inputs = state.inputs()
    if source == FIT:
        start_fit()
    elif source == LIMITS:
        state.change(speeds=Speeds.of_limits())
    elif source == TABLE:
        hourly = (inputs.parameters.drive_speed,) * HOURS_A_DAY
        notes: tuple[str, ...] = ()
        if inputs.speeds is not None and inputs.speeds.source == FIT:
            hourly = inputs.speeds.hourly
            notes = ("These are a fit's hours alone: long trips and fast streets go no faster.",)
        state.change(speeds=Speeds(TABLE, hourly, notes=notes))
    else:
        state.change(speeds=None)


def _read_file(upload: Upload) -> None:
    setter = state.setter("speeds")
    start_task(TASK, lambda _: read_speeds(upload), setter, f"Reading {upload.name}")


def _hourly_table(speeds: Speeds) -> None:
    unit, size = formats.setting_unit("km/h", state.display().miles)
    of_what = ", for a typical trip" if speeds.source == FIT else ""
    st.markdown(f"**Speed in each hour**, in {unit}{of_what}")
    for first in range(0, HOURS_A_DAY, _HOURS_IN_A_ROW):
        for hour, column in enumerate(st.columns(_HOURS_IN_A_ROW, gap="xsmall"), first):
            with column:
                shown = parameter_fields.in_shown_units(speeds.hourly[hour], size)
                enter = partial(_enter_speed, hour, size)
                number_field(f"speed_at_{hour}_{unit}", f"{hour:02}:00", shown, enter)


def _enter_speed(hour: int, size: float, entered: float | None) -> None:
    """Set one hour's speed from a number that was typed in a unit of `size` km/h."""
    speeds = state.inputs().speeds
    if speeds is None:
        return
    if entered is None:
        raise RidesharingError("Every hour needs a speed.")
    hourly = list(speeds.hourly)
    hourly[hour] = parameter_fields.in_own_units("drive_speed", entered, size)
    state.change(speeds=speeds.with_hourly(hourly))


def _show_check(plan: Plan) -> None:
    """Draw how well the speeds match the trips' own times."""
    check = plan.speed_check
    if check is None:
        assumed = assumed_speed_sentence(plan, state.display().miles)
        st.info(plain(assumed or "These trips have no arrival times to check the speeds against."))
        return
    st.markdown(plain(error_sentence(check)))
    if warning := warning_of(check, state.display().miles):
        st.warning(plain(warning))
        if check.is_held_out:
            st.caption("The warning goes by all trips, and the charts by those held out.")
    if len(check.by_hour):
        show_chart(*times_by_hour(check), "Driving times by hour")
    show_chart(*times_by_length(check, state.display().miles), "Driving times by length")


def _show_streets(plan: Plan) -> None:
    """Draw a map of the streets' speeds, if the plan has any to show."""
    hour = state.options(SpeedsView).hour % HOURS_A_DAY
    miles = state.display().miles

    def build() -> tuple[str, Scene] | None:
        picture = street_speeds_map(plan, hour, miles)
        return None if picture is None else (picture.title, thematic_scene(picture))

    key = plan.network, plan.speeds, plan.parameters.speed_factor, hour, miles
    drawn = cached("street_speeds", key, build)
    if drawn is None:
        return
    title, scene = drawn
    if plan.speeds is not None and len(set(plan.speeds.hourly)) > 1:
        hours = range(HOURS_A_DAY)
        choose = state.chooser(SpeedsView, "hour")
        widgets.scale("speeds_hour", "Hour on the map", hour, choose, hours, "{:02}:00".format)
    overlay = {"height": _MAP_HEIGHT, "title": title, "topic": title, "label": f"Map. {title}."}
    show_map("speeds", scene, plan, overlay)
