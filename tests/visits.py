"""Visiting the dashboard without a browser, through Streamlit's AppTest."""

import logging
import re
from functools import cache
from html import unescape

import streamlit as st
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest, local_script_runner

from ridesharing_core.analyses.sweep import CompareView, SweepOptions
from ridesharing_core.ui import state
from ridesharing_core.ui.compare.sweep_view import ask
from ridesharing_core.ui.home import HOME
from ridesharing_core.ui.session import loading
from ridesharing_core.ui.session.tab import STATE_KEY

RIDERS = 300
# Streamlit reads its settings once, from the working folder, which a test may have left by then.
st.get_option("server.address")
_poll_for_the_end = local_script_runner.require_widgets_deltas


def _wait_for_the_end(runner, timeout):
    runner._script_thread.join(timeout)
    if not runner.script_stopped():
        _poll_for_the_end(runner, 0)


# AppTest would read every installed package's metadata for each visit, and interrupt the page
# a thousand times a second to ask whether it has ended.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)
local_script_runner.require_widgets_deltas = _wait_for_the_end
# Tests read the session from their own thread. A warning for each read would bury a failure.
logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").addFilter(
    lambda record: record.threadName != "MainThread"
)


class Control:
    """A widget, with the ids of its options in place of their positions."""

    def __init__(self, element, ids):
        self.element = element
        self.ids = list(ids)

    def __getattr__(self, name):
        return getattr(self.element, name)

    @property
    def value(self):
        value = self.element.value
        if not self.ids or value is None:
            return value
        return [self.ids[at] for at in value] if isinstance(value, list) else self.ids[value]

    def set_value(self, value):
        if self.element.type == "text_input":
            value = "" if value is None else str(value)
        elif isinstance(value, list):
            value = [self.ids.index(each) for each in value]
        elif self.ids:
            value = self.ids.index(value)
        return self.element.set_value(value)


class Visit(AppTest):
    """One browser tab."""

    @property
    def tab(self):
        return self.session_state[STATE_KEY]

    @property
    def session(self):
        return self.tab.session

    @property
    def inputs(self):
        return self.session.inputs

    @property
    def parameters(self):
        return self.inputs.parameters

    @property
    def display(self):
        return self.session.display

    @property
    def plan(self):
        """The one on the screen."""
        return self.tab.shown

    def controls(self):
        """Those on the screen, by name."""
        elements = {getattr(each, "key", None): each for each in self}
        return {
            name: Control(elements[control.key], control.ids)
            for name, control in self.tab.controls.items()
            if control.key in elements
        }

    def control(self, name):
        return self.controls()[name]

    def on(self, page):
        return checked(self.switch_page(f"pages/{page}.py").run())

    def on_scenarios(self):
        with self.tab.acting():
            state.choose(CompareView, view="scenarios")
        return analyses_finished(self.on("compare"))

    def vary(self, axes, **options):
        """Ask Compare for a sweep, without the check on other days, and wait for it."""
        with self.tab.acting():
            ask(SweepOptions(axes, **{"other_days": False, **options}))
        return analyses_finished(self.on("compare"))

    def act(self, callback, *arguments, **values):
        """Call what a widget would, and draw the page again."""
        with self.tab.acting():
            callback(*arguments, **values)
        return self.run()

    def change(self, **values):
        return checked(self.act(state.change, **values))

    def choose(self, kind, **values):
        return checked(self.act(state.choose, kind, **values))

    def load(self, inputs):
        return checked(self.act(loading.use_trips, lambda: inputs, "Reading"))

    def menu(self, name):
        """Open one of the menus at the top right, for the next run."""
        suffix = f"_{self.tab.moves}" if name == "project" else ""
        self.session_state[f"menu_{name}{suffix}"] = True
        return self.run()

    def open_file(self, content, name="work.rideplan"):
        uploader = self.menu("project").control("open_work")
        assert not uploader.set_value((name, content, "application/zip")).run().exception
        return self


def new_app(**query):
    """A visit to this address that has not run yet."""
    app = Visit(str(HOME / "app.py"), default_timeout=600)
    app.query_params.update(query)
    return app


def opened(**query):
    """The Explore page, on a small sample unless the address says otherwise."""
    return checked(new_app(**{"riders": str(RIDERS), **query}).run())


def opened_with(page, trips, **values):
    """A page for a visitor who has loaded these trips, and set these values of the session."""
    app = new_app(riders="100").switch_page("pages/trips.py").run()
    with app.tab.acting():
        state.change(trips=trips, source=None, **values)
    return app.on(page)


def checked(app):
    assert not app.exception, app.exception[0].stack_trace
    assert not app.error, app.error[0].value
    return app


def button(app, label):
    """The first button whose label starts so."""
    return next(each for each in app.button if each.label.startswith(label))


def analyses_finished(app):
    """Wait for the analyses that fill in, and draw the page again."""
    for run in list(app.tab.runs.values()):
        assert run is None or run.job is None or run.job.wait(300)
    return checked(app.run())


def words(app):
    texts = [*app.markdown, *app.caption, *app.warning, *app.info, *app.error, *app.toast]
    return re.sub(r"[\\*\u2060]", "", " ".join(text.value for text in texts))


def table_rows(app):
    """The cells of the first table of figures, by the head of their row."""
    html = next(each.proto.body for each in app.get("html") if "<table" in each.proto.body)
    rows = [re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row) for row in html.split("<tr")[1:]]
    return {unescape(head): [unescape(cell) for cell in cells] for head, *cells in rows}
