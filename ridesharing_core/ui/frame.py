"""The frame that every page is drawn in: its session, sidebar, toolbar, notices and address.

A page's script puts its body inside `page`:

    with page("Fares", "Compare ways to split the fare."):
        plan = current_plan()
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import streamlit as st

from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.speed_words import notes_in_units
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import finish_tasks, progress_slot
from ridesharing_core.ui.local_prices import ask_for_local_prices
from ridesharing_core.ui.navigation import PAGES, ensure_routed, page_file
from ridesharing_core.ui.notices import show_notices, warn_if_unsaved
from ridesharing_core.ui.session import link, owner, projects, sources
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.tab import STATE_KEY, Tab, current_tab
from ridesharing_core.ui.settings_bar import settings_bar
from ridesharing_core.ui.text import plain_message

_LAST_MOVE = "last_move"
"""The scratch key of an unfinished change of page: the title left, and the name of the target."""
_STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


@contextmanager
def page(
    title: str,
    intro: str = "",
    *,
    heading: bool = True,
    controls_first: bool = True,
    own_settings: Collection[str] = (),
) -> Iterator[Callable[[], None]]:
    """Set up a page, and yield a function that draws the sidebar and the bars at the top.

    That function draws only at its first call, and is called after the body in any case. A
    `RidesharingError` in the body is shown as a message.

    Parameters
    ----------
    title
        The page's heading, and its name in the browser's tab.
    intro
        A sentence to stand under the heading.
    heading
        Whether to draw the title on the page.
    controls_first
        Whether to draw the controls before the body, or let the body say when.
    own_settings
        Settings for which the body has widgets. The sidebar leaves them out, since no two widgets
        may write one value.
    """
    with _session_ready(title):
        # These are filled later, but must stand above the body.
        toolbar = st.container(key="toolbar", horizontal=True, gap="xsmall", wrap=False)
        notices = st.container(key="notices", gap="xsmall")
        bar = st.container()
        questions = st.container(key="questions")

        @cache
        def show_controls() -> None:
            # Imported here, because they load much that the first map should not wait for.
            from ridesharing_core.ui.sidebar import sidebar
            from ridesharing_core.ui.toolbar.layout import show_toolbar

            sidebar(own_settings)
            with bar:
                settings_bar()
            with questions:
                ask_for_local_prices()
            with toolbar:
                show_toolbar()
            write_address()

        with notices:
            show_notices()
        if heading:
            st.title(title, anchor=False)
        if intro:
            st.caption(intro)
        if controls_first:
            show_controls()
        with reporting_errors(_offer_to_undo_choices):
            yield show_controls
        show_controls()
        with notices:
            warn_if_unsaved()
        state.scratch().pop(_LAST_MOVE, None)


def redirect(page_name: str, prepare: Callable[[], None]) -> None:
    """Lead from an earlier release's address to `page_name`, after `prepare` has set its view."""
    with _session_ready("Ridesharing"):
        with current_tab().acting():
            prepare()
        st.switch_page(page_file(page_name))


@contextmanager
def _session_ready(title: str) -> Iterator[None]:
    """Make all changes that are due, so that the page is drawn from one session."""
    ensure_routed()
    st.set_page_config(f"{title} · Ridesharing")
    if STATE_KEY not in st.session_state:
        _open_tab()
    st.html(f"<style>{_STYLE}</style>")
    floating = st.container(key="progress", gap=None)
    script = f"<script>{_SCRIPT}{owner.cookie_script()}</script>"
    floating.html(script, unsafe_allow_javascript=True)
    slot_token = progress_slot.set(floating.empty())
    try:
        widgets.take_entries()
        finish_tasks()
        tab = current_tab()
        _switch_page_if_asked(tab, title)
        tab.scratch[widgets.PAGE] = title
        with tab.callbacks.drawing_a_page():
            yield
    finally:
        progress_slot.reset(slot_token)


def _switch_page_if_asked(tab: Tab, title: str) -> None:
    """Go to the page that a callback asked for.

    Until the browser has that page, a click on the old one asks for the old one again. So the move
    is made a second time if the old page runs before the new one has been drawn to its end.
    """
    if tab.next_page is None:
        left_title, target = tab.scratch.get(_LAST_MOVE, (None, None))
        if title != left_title:
            return
        del tab.scratch[_LAST_MOVE]
        tab.next_page = target
    elif _title_of(tab.next_page) != title:
        tab.scratch[_LAST_MOVE] = title, tab.next_page

    if _title_of(tab.next_page) != title:
        st.switch_page(page_file(tab.next_page))
    tab.next_page = None


def _title_of(page_name: str) -> str:
    title, _ = PAGES[page_name]
    return title


def _open_tab() -> None:
    """Set up the state of a new browser tab, from the project or the view in its address."""
    query = st.query_params.to_dict()
    tab = Tab(Session(sources.load()), owner.own_projects())
    with tab.acting():
        projects.arrive(query)
    st.session_state[STATE_KEY] = tab


def write_address() -> None:
    """Bring the address bar up to date. Parameters that are not ours are left alone."""
    tab = current_tab()
    present = st.query_params.to_dict()
    ours = (*link.NAMES, projects.IN_ADDRESS)
    wanted = {name: text for name, text in present.items() if name not in ours}
    wanted |= link.query_of(tab.session)
    if tab.saver is not None and tab.saver.project is not None:
        wanted[projects.IN_ADDRESS] = tab.saver.project.id
    if wanted != present:
        st.query_params.from_dict(wanted)


@contextmanager
def reporting_errors(then: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Show a `RidesharingError` as a message, call `then`, and carry on.

    A fragment runs outside its page's frame, so it must use this itself.
    """
    try:
        yield
    except RidesharingError as error:
        st.error(plain_message(error), icon=":material/error:")
        then()


def _offer_to_undo_choices() -> None:
    """After an error, offer a button to undo each choice that the trips may not allow."""
    inputs = state.inputs()
    # By setting: the label of its button, and the value that undoes the choice.
    offers: dict[str, tuple[str, object]] = {}
    if inputs.parameters.parties:
        offers["parties"] = "Turn parties off", False
    if inputs.on_demand:
        offers["on_demand"] = "Plan ahead instead", False
    if inputs.on_demand and inputs.vehicles is not None:
        offers["vehicles"] = "Simulate without the listed vehicles", None
    if inputs.on_demand and inputs.parameters.depot is not None:
        offers["depot"] = "Simulate without the depot", None
    if inputs.on_demand and inputs.parameters.choice:
        offers["choice"] = "Let everyone take the ride that is offered", False
    if inputs.stops is not None:
        offers["stops"] = "Plan without the listed stops", None
    if inputs.streets is not None:
        offers["streets"] = "Plan on straight lines", None
    for name, (label, value) in offers.items():
        undo = partial(state.change, **{name: value})
        widgets.button(f"{name}_off", label, undo, icon=":material/undo:")


def show_notes(subject: Result | Trips) -> None:
    """Show the notes that go with a result, or with any result on some trips."""
    trips = subject if isinstance(subject, Trips) else subject.trips
    notes = list(trips.notes)
    if isinstance(subject, Result) and subject.on_demand:
        notes = notes_in_units(subject, state.display().miles)
    if len(trips.rejected):
        rows = formats.count(len(trips.rejected), "row")
        notes.insert(0, f"{rows} could not be used: the Trips page gives the reasons.")
    if notes:
        st.caption(" ".join(map(plain_message, notes)))
