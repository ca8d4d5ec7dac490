"""Every widget goes through here, so that none can change a value by itself.

Streamlit keeps a second copy of each value in the browser, and hands stale ones back as if they had
been entered. Three rules make that harmless:

- A widget's default is the model's present value, and nothing is ever pushed into a widget.
- When the value changes elsewhere, or the options or labels do, the widget gets a new key.
- A value counts as entered only if it differs from the last one that this very key showed.

Each function takes a name that is unique on the page, a label, the model's value and the callback
that changes it. Other keywords go to Streamlit.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import count
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from ridesharing_core.trips.read_options import Upload
from ridesharing_core.ui.session.tab import Tab, current_tab

Id = TypeVar("Id", bound=Hashable)
Value = TypeVar("Value")

PAGE = "page"
"""The key, in a tab's scratch, of the page that is being drawn."""

_MISSING = object()
_editions = count()


@dataclass
class Control:
    """One edition of a widget. Under its key, each value from the browser has one meaning."""

    key: str
    shape: Hashable
    """Its options, labels and limits."""
    shown: Any
    ids: Sequence[Any] = ()
    """What each of its positions stands for."""


def stand_in(key: str, callback: Callable[[], object]) -> Callable[[], None]:
    """Return what to give Streamlit in place of a widget's callback, which it would never free."""
    return current_tab().callbacks.register(key, callback)


def action(callback: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """Wrap a callback so that it may change the session, after taking in what was typed."""
    tab = current_tab()

    def act() -> None:
        try:
            take_entries()
        finally:
            with tab.acting():
                callback(*arguments)

    return act


def take_entries() -> None:
    """Pass on any entry that was missed because a newer run cut its callback short."""
    tab = current_tab()
    for control in list(tab.controls.values()):
        _take_entry(tab, control)


def _take_entry(tab: Tab, control: Control) -> None:
    """Call a widget's callback if its value differs from the one that it last showed."""
    entered = st.session_state.get(control.key, _MISSING)
    with tab.acting():
        if entered is not _MISSING and entered != control.shown:
            control.shown = entered
            tab.callbacks.call(control.key, entered)


def _bind(
    name: str,
    value: Any,
    on_entry: Callable[[Any], object],
    shape: Hashable = None,
    ids: Sequence[Any] = (),
) -> dict[str, Any]:
    """Return the `key` and `on_change` of a widget, with a new key if its meaning has changed.

    Parameters
    ----------
    name
        The widget's name, unique on the page.
    value
        The model's present value, which is the widget's default.
    on_entry
        What to call with a value that the planner enters.
    shape
        The options, labels and limits. Another shape makes another widget.
    ids
        What each position stands for, in a widget with options.
    """
    tab = current_tab()
    shape = tab.scratch.get(PAGE), shape
    control = tab.controls.get(name)
    if control is None or control.shape != shape or control.shown != value:
        control = Control(f"{name}--{tab.token}{next(_editions)}", shape, value, ids)
        tab.controls[name] = control
    tab.callbacks.register(control.key, on_entry)
    return {"key": control.key, "on_change": partial(_take_entry, tab, control)}


def button(name: str, label: str, on_click: Callable[[], object], **style: Any) -> None:
    st.button(label, key=name, on_click=stand_in(name, action(on_click)), **style)


def toggle(
    name: str, label: str, value: bool, on_change: Callable[[bool], object], **style: Any
) -> None:
    st.toggle(label, value, **style, **_bind(name, value, on_change))


def checkbox(
    name: str, label: str, value: bool, on_change: Callable[[bool], object], **style: Any
) -> None:
    st.checkbox(label, value, **style, **_bind(name, value, on_change))


def text(
    name: str, label: str, value: str, on_change: Callable[[str], object], **style: Any
) -> None:
    """Draw a text field. Its label may name a unit, so another label makes another widget."""
    st.text_input(label, value, **style, **_bind(name, value, on_change, label))


def long_text(
    name: str, label: str, value: str, on_change: Callable[[str], object], **style: Any
) -> None:
    st.text_area(label, value, **style, **_bind(name, value, on_change))


def whole_number(
    name: str,
    label: str,
    value: int,
    on_change: Callable[[int], object],
    limits: tuple[int, int],
    **style: Any,
) -> None:
    """Draw a count with step buttons. Other numbers are typed as text: see `ui.numbers`."""
    low, high = limits
    st.number_input(label, low, high, value, **style, **_bind(name, value, on_change, limits))


def day(
    name: str,
    label: str,
    value: date,
    on_change: Callable[[date], object],
    limits: tuple[date, date],
    **style: Any,
) -> None:
    first, last = limits
    st.date_input(label, value, first, last, **style, **_bind(name, value, on_change, limits))


def slider(
    name: str,
    label: str,
    value: Any,
    on_change: Callable[[Any], object],
    limits: tuple[Any, Any],
    step: Any,
    **style: Any,
) -> None:
    """Draw a slider for a number or a time, or a pair of them.

    Its limits stretch to hold the value.
    """
    ends = [*limits, *value] if isinstance(value, tuple) else [*limits, value]
    shape = limits, step, style.get("format")
    stretched = _steady_track(name, value, shape, (min(ends), max(ends)))
    binding = _bind(name, value, on_change, (shape, stretched))
    low, high = stretched
    st.slider(label, low, high, value, step, **style, **binding)


def scale(
    name: str,
    label: str,
    value: Any,
    on_change: Callable[[Any], object],
    values: Sequence[Any],
    write: Callable[[Any], str],
    **style: Any,
) -> Sequence[Any]:
    """Draw a slider over listed values, and return the values on its track.

    `value` is one value or a pair, and is added to the track if it is not listed. `write` gives a
    value's label.
    """
    present = value if isinstance(value, tuple) else (value,)
    shape = tuple(values)
    options = _steady_track(name, value, shape, tuple(sorted({*values, *present})))
    labels = dict(zip(options, _distinct([write(each) for each in options]), strict=True))
    binding = _bind(name, value, on_change, (shape, options))
    st.select_slider(label, options, value, labels.__getitem__, **style, **binding)
    return options


def _steady_track(name: str, value: Any, shape: Hashable, stretched: Value) -> Value:
    """Return the track that a slider already has if it still applies, else `stretched`.

    A track that was stretched for a value must stay so while the thumb moves on it, because a new
    track would replace the widget under the planner's hand.
    """
    control = current_tab().controls.get(name)
    if control is not None and control.shown == value:
        _, (its_shape, its_track) = control.shape
        if its_shape == shape:
            track: Value = its_track
            return track
    return stretched


def _distinct(labels: Sequence[str]) -> list[str]:
    """Number any repeated labels, because the browser names an option by its label."""
    distinct: dict[str, None] = {}
    for label in labels:
        candidate = label
        copy = 1
        while candidate in distinct:
            copy += 1
            candidate = f"{label} ({copy})"
        distinct[candidate] = None
    return list(distinct)


def _options(
    name: str, labels: Mapping[Id, str], shown: Any, on_entry: Callable[[list[Id], Any], object]
) -> dict[str, Any]:
    """Return the arguments of a widget whose options are the positions of `labels`."""
    ids = list(labels)
    written = _distinct(list(labels.values()))
    shape = tuple(ids), tuple(written)
    return {
        "options": range(len(ids)),
        "format_func": written.__getitem__,
        **_bind(name, shown, partial(on_entry, ids), shape, ids),
    }


def _one_of(
    name: str, labels: Mapping[Id, str], value: Id | None, on_change: Callable[[Id], object]
) -> tuple[int | None, dict[str, Any]]:
    """Return the selected position and the arguments of a widget with one choice.

    Nothing is selected if `value` is not among the options.
    """

    def take(ids: list[Id], position: int | None) -> None:
        if position is not None:
            on_change(ids[position])

    position = list(labels).index(value) if value in labels else None  # type: ignore[arg-type]
    return position, _options(name, labels, position, take)


def _some_of(
    name: str,
    labels: Mapping[Id, str],
    values: Sequence[Id],
    on_change: Callable[[tuple[Id, ...]], object],
) -> tuple[list[int], dict[str, Any]]:
    """Return the selected positions and the arguments of a widget with several choices."""

    def take(ids: list[Id], positions: list[int]) -> None:
        on_change(tuple(ids[position] for position in positions))

    places = {id: position for position, id in enumerate(labels)}
    positions = [places[value] for value in values if value in places]
    control = current_tab().controls.get(name)
    shown = None if control is None else control.shown
    # The browser lists them in the order clicked, which the model need not keep.
    if isinstance(shown, list) and sorted(shown) == sorted(positions):
        positions = shown
    return positions, _options(name, labels, positions, take)


def select(
    name: str,
    label: str,
    labels: Mapping[Id, str],
    value: Id | None,
    on_change: Callable[[Id], object],
    **style: Any,
) -> None:
    position, options = _one_of(name, labels, value, on_change)
    st.selectbox(label, index=position, **style, **options)


def radio(
    name: str,
    label: str,
    labels: Mapping[Id, str],
    value: Id | None,
    on_change: Callable[[Id], object],
    **style: Any,
) -> None:
    position, options = _one_of(name, labels, value, on_change)
    st.radio(label, index=position, **style, **options)


def segments(
    name: str,
    label: str,
    labels: Mapping[Id, str],
    value: Id | None,
    on_change: Callable[[Id], object],
    **style: Any,
) -> None:
    """Draw a row of buttons, of which one is on. By default only screen readers get the label."""
    position, options = _one_of(name, labels, value, on_change)
    style = {"label_visibility": "collapsed", **style}
    st.segmented_control(label, default=position, required=True, **style, **options)


def multiselect(
    name: str,
    label: str,
    labels: Mapping[Id, str],
    values: Sequence[Id],
    on_change: Callable[[tuple[Id, ...]], object],
    **style: Any,
) -> None:
    positions, options = _some_of(name, labels, values, on_change)
    st.multiselect(label, default=positions, **style, **options)


def pills(
    name: str,
    label: str,
    labels: Mapping[Id, str],
    values: Sequence[Id],
    on_change: Callable[[tuple[Id, ...]], object],
    **style: Any,
) -> None:
    """Draw a row of buttons, of which any may be on."""
    positions, options = _some_of(name, labels, values, on_change)
    st.pills(label, selection_mode="multi", default=positions, **style, **options)


def tabs(name: str, labels: Mapping[Id, str], value: Id, on_change: Callable[[Id], object]) -> Any:
    """Draw tabs, and return the container of the open one. The others stay empty."""
    ids = {label: id for id, label in labels.items()}
    binding = _bind(name, labels[value], lambda label: on_change(ids[label]), tuple(ids))
    return st.tabs(list(ids), default=labels[value], **binding)[list(labels).index(value)]


def search(name: str, label: str, on_search: Callable[[str], object], **style: Any) -> None:
    """Draw a search field, which passes its text on and is then empty again."""

    def take(entered: str) -> None:
        if entered.strip():
            on_search(entered.strip())

    text(name, label, "", take, icon=":material/search:", label_visibility="collapsed", **style)


def upload(name: str, label: str, on_upload: Callable[[Upload], object], **style: Any) -> None:
    """Draw an uploader, which passes its file on and is then empty again."""

    def take(file: Any) -> None:
        if file is not None:
            on_upload(Upload(file.name, file.getvalue()))

    st.file_uploader(label, **style, **_bind(name, None, take))


def events(name: str, on_event: Callable[[Any], object]) -> dict[str, Any]:
    """Return the `key` and `on_select` of a chart or table whose clicks are acted on once."""
    tab = current_tab()
    editions = tab.scratch.setdefault("event_editions", {})
    key = f"{name}--{tab.token}{editions.setdefault(name, next(_editions))}"

    def take() -> None:
        event = st.session_state.get(key)
        with tab.acting():
            # The next run draws it under a new key, which clears its selection.
            editions.pop(name, None)
            if event is not None:
                on_event(event["selection"])

    return {"key": key, "on_select": stand_in(key, take)}


def editable_table(
    name: str, rows: pd.DataFrame, on_change: Callable[[pd.DataFrame], object], **style: Any
) -> None:
    """Draw a table whose rows can be changed, added and deleted.

    `on_change` gets all the rows after each edit.
    """

    def take(edits: dict[str, Any]) -> None:
        edited = rows.astype(object).reset_index(drop=True)
        for position, cells in edits["edited_rows"].items():
            for column, value in cells.items():
                edited.loc[int(position), column] = value
        added = pd.DataFrame(edits["added_rows"], columns=rows.columns, dtype=object)
        edited = pd.concat([edited.drop(edits["deleted_rows"]), added], ignore_index=True)
        on_change(edited.astype(rows.dtypes))

    # Its value is the edits so far, and new rows make a new widget with none.
    no_edits: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}
    binding = _bind(name, no_edits, take, rows.to_json())
    st.data_editor(rows, num_rows="dynamic", hide_index=True, placeholder="", **style, **binding)
