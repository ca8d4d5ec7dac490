"""A planner who may use any control on any page, in two tabs, with the server restarting.

The pages really run. What each control may change is listed here, apart from the code under test.
"""

import os
import random
import re
import tempfile
from collections import Counter
from dataclasses import fields

import numpy as np
import shapely

from ridesharing_core import Parameters, simulate, solve
from ridesharing_core.analyses.sweep import CompareView
from ridesharing_core.areas.filtering import redrawn, trips_within
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.ui import state
from ridesharing_core.ui.session import autosave, plans
from ridesharing_core.ui.session.saved_work import session_of, work_for_file
from tests.cities import commuters
from tests.trips.files import ZURICH, csv, town
from tests.visits import new_app, words

PAGES = ["explore", "trips", "fares", "vehicles", "places", "compare", "paper"]
PAGES_WITH_A_PLAN = ("Explore", "Fares", "Vehicles", "Places", "Compare")
FILES = [
    csv(frame).content
    for frame in (town(24, spread=0.004), town(25, spread=0.005), town(20, ZURICH, spread=0.004))
]
"""Monday's, Tuesday's and another city's. All go by one name."""

FILTERS = {"departures", "service_area", "demand_scale"}
INPUTS = {"trips", "streets", "stops", "speeds", "on_demand", "vehicles", *FILTERS, *SPECS}
MAP = {each.name for each in fields(MapOptions)}
NAMES = {*INPUTS, *MAP, "rule", "compared", "miles", "cover", "scenarios", "areas"}
TIED = {"rule": {"guarantee"}, "on_demand": {"fleet_size"}}
NEW_TRIPS = {"trips", "departures", "service_area", "stops", "areas", "scenarios", "cover"}
NEW_TRIPS |= {"vehicles", "depot"}
MAY_CHANGE = {
    "preset": {"max_walk", "max_delay", "value_of_time", "parties", "guarantee"},
    "reset": NAMES - {"trips", "on_demand", "miles", "cover", "scenarios", "areas"},
    "walking_cost": {"alpha"},
    "departures": {"departures"},
    "riders": {"trips"},
    "source|plan_trips": NEW_TRIPS,
    "make_plan|make_simulate": {*NEW_TRIPS, "on_demand", "streets", "service_hours", "fleet_size"},
    "use_reliable_fleet": {"fleet_size"},
    "use_price": {"price_per_km", "currency", "cost_per_vehicle_hour", "cost_per_vehicle_km"},
    "town": {*INPUTS, *NEW_TRIPS},
    "loosen": set(SPECS),
    "simulate_a_fleet|on_demand_off": {"on_demand", "fleet_size"},
    "exact_fleet_size": {"fleet_size"},
    "target_percent": {"target_served"},
    "list_vehicles|vehicles_alike|vehicles_off": {"vehicles"},
    "choice_off": {"choice"},
    "depot_off": {"depot"},
    "compared": {"compared"},
    "better_rule|use_rule": {"rule", "guarantee"},
    "guarantee_on|guarantee_off": {"guarantee"},
    r"speeds|speed_at_.+|fit_\w+": {"speeds"},
    r"speed_preset_\d": {"speeds", "drive_speed"},
    "use_gamma": {"gamma"},
    "stops|stops_off": {"stops"},
    "use_suggested_stops": {"stops", "max_walk", "fleet_size"},
    "places_keeps|remove_area": {"service_area"},
    r"use_[0-9a-f]{16}|sweep_open": {*INPUTS, "rule"},
    r"keep_\w+|places_keep|sweep_keep|(rename|remove)_[0-9a-f]{16}": {"scenarios"},
    r"cover_\w+": {"cover"},
    r"revision_.+|new_project|go_back|(open|bin)_[0-9a-f]{12}|notice_offer_.+": NAMES,
}
"""By the pattern of a control's name. Any other control only changes where the planner looks."""
# These go to the internet, or take long and have tests of their own.
NOT_TRIED = re.compile(r"download_\w+|improve|riders|demand|source|paper_.+")
TYPED = ["", "0", "2,5", "12", "400", "-1", "x", "7-9"]


def may_change(name):
    if match := re.fullmatch(r"(?:setting|option|changed)_(\w+)", name):
        return {match[1], *TIED.get(match[1], ())}
    return next((names for key, names in MAY_CHANGE.items() if re.fullmatch(key, name)), set())


def contents(session):
    """All that a planner has set, by content, so that it is equal after saving and reopening."""
    values = {name: session.value(name) for name in NAMES}
    values["scenarios"] = [(each.key, each.name) for each in session.scenarios]
    return {name: getattr(value, "fingerprint", value) for name, value in values.items()}


def riders_of(inputs):
    """The filters, applied by hand."""
    trips = inputs.trips
    if inputs.departures is not None:
        start, end = inputs.departures
        trips = trips.take((trips.minutes >= start) & (trips.minutes < end))
    return trips if inputs.service_area is None else trips_within(trips, inputs.service_area)


class Planner:
    """Use it in a `with` block. The seed decides which controls and values are tried."""

    def __init__(self, seed, **query):
        self.random = random.Random(seed)
        self.tried = Counter()
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        os.environ["RIDESHARING_PROJECTS"] = self.folder.name
        self.tabs = [new_app(riders="40", rule="even", **query).run()]
        self.saved = {}
        """What each revision held when it was written, by its file."""
        self.files = [
            save_work(
                Work(Scenario(solve(commuters(12), Parameters(seats=2))), cover=Cover("Hers"))
            )
        ]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.end_jobs()
        self.folder.cleanup()

    def end_jobs(self):
        for app in self.tabs:
            for job in app.tab.jobs.values():
                job.cancel()
            app.tab.saver.flush()

    @property
    def app(self):
        return self.tabs[0]

    def step(self, name, allowed, act):
        """Do something in the first tab, and check what it changed."""
        self.tried[name] += 1
        app = self.app
        before = [contents(each.session) for each in self.tabs]
        project = app.tab.saver.project
        act()
        self.follow_page()
        after = [contents(each.session) for each in self.tabs]
        changed = {key for key in NAMES if before[0][key] != after[0][key]}
        assert changed <= allowed, f"{name} changed {changed - allowed}"
        assert before[1:] == after[1:], f"{name} changed the other tab"
        now = app.tab.saver.project
        if project is not None and (now is None or now.id != project.id):
            assert app.tab.notices, f"{name} moved to another project unannounced"
        self.record_saved(has_changed=bool(changed))

    def follow_page(self):
        """AppTest would otherwise go back from a page to which the dashboard has led."""
        assert not self.app.exception, f"a traceback on {self.page}: see the captured log"
        self.app.switch_page(f"pages/{self.page.lower()}.py")

    @property
    def page(self):
        return self.app.tab.scratch["page"]

    def record_saved(self, has_changed):
        saver = self.app.tab.saver
        saver.flush()
        if saver.project is None or saver.is_deleted or saver.is_superseded or not has_changed:
            return
        (file,) = saver.project.revision_files(1)
        if file not in self.saved:
            self.saved[file] = contents(self.app.session)
            self.check_revision(file)

    def walk(self):
        """Take every action in a random order, and check the screen after each."""
        actions = [
            self.use_the_sidebar,
            self.use_the_sidebar,
            self.flip_the_switch,
            self.choose_another_rule,
            self.turn_to_any_page,
            self.use_a_page,
            self.use_a_menu,
            self.use_a_menu,
            self.undo_a_chip,
            self.upload_trips,
            self.upload_trips,
            self.upload_stops,
            self.draw_a_service_area,
            self.keep_a_scenario_and_open_it,
            self.save_to_a_file,
            self.open_any_file,
            self.open_a_second_tab,
            self.switch_tabs,
            self.restart,
        ]
        self.random.shuffle(actions)
        self.check_the_screen()
        for action in actions:
            print(action.__name__)  # pytest shows the steps that led to a failure.
            action()
            self.check_the_screen()
        self.all_that_was_saved_reopens()

    def turn_to_any_page(self):
        self.turn_page(self.random.choice(PAGES))

    def turn_page(self, page):
        self.step("turn page", set(), self.app.switch_page(f"pages/{page}.py").run)

    def use_one_of(self, root):
        keys = {getattr(each, "key", None) for each in root}
        controls = {
            name: each
            for name, each in self.app.controls().items()
            if each.key in keys
            and each.type not in ("file_uploader", "date_input", "tab_container", "dataframe")
        }
        controls |= {each.key: each for each in root.button if each.key}
        names = [
            name
            for name, each in controls.items()
            if not NOT_TRIED.fullmatch(name) and not each.disabled
        ]
        if names:
            name = self.random.choice(names)
            place = self.random.randrange(1000)
            self.step(name, may_change(name), lambda: use(controls[name], place).run())

    def use_the_sidebar(self):
        for _ in range(2):
            self.use_one_of(self.app.sidebar)
            self.check_the_screen()

    def flip_the_switch(self):
        switch = self.app.control("setting_on_demand")
        self.step(
            "the switch", may_change("setting_on_demand"), switch.set_value(not switch.value).run
        )

    def choose_another_rule(self):
        """Other settings depend on the rule, so it is not left to a draw among all controls."""
        picker = self.app.controls().get("setting_rule")
        if picker is None or picker.disabled:
            return
        rule = self.random.choice([each for each in picker.ids if each != picker.value])
        self.step("another rule", may_change("setting_rule"), picker.set_value(rule).run)

    def use_a_page(self):
        self.turn_to_any_page()
        for _ in range(5):
            self.use_one_of(self.app.main)
            self.check_the_screen()

    def check_the_screen(self):
        self.the_result_is_of_the_inputs()
        self.each_default_is_the_models_value()

    def use_a_menu(self):
        menu = self.random.choice(["project", "project", "export"])
        for _ in range(2):
            self.step("open a menu", set(), lambda: self.app.menu(menu))
            inside = [
                each for each in self.app if "inside_menu" in (getattr(each, "key", "") or "")
            ]
            self.use_one_of(inside[0])

    def undo_a_chip(self):
        chips = [each for each in self.app.button if (each.key or "").startswith("changed_")]
        if chips:
            chip = self.random.choice(chips)
            self.step(chip.key, may_change(chip.key), lambda: chip.click().run())

    def upload_trips(self):
        app = self.app
        self.step("to_trips", set(), app.button(key="to_trips").click().run)
        file = "trips.csv", self.random.choice(FILES), "text/csv"
        self.step("upload", set(), app.control("trips_upload").set_value(file).run)
        earlier = app.tab.saver.project
        held = [app.inputs.trips, *app.session.other_trips]
        held += [each.result.inputs.trips for each in app.session.scenarios]
        self.step("plan_trips", NEW_TRIPS, app.button(key="plan_trips").click().run)
        if app.inputs.trips.fingerprint not in [each.fingerprint for each in held]:
            assert app.tab.saver.project is not earlier, "other trips took over the project"
            assert (app.session.cover, app.session.scenarios) == (Cover(), ())

    def upload_stops(self):
        app = self.app
        self.step("to_streets", set(), app.button(key="to_streets").click().run)
        stops = csv(app.inputs.trips.table[["origin_lon", "origin_lat"]]).content
        upload = app.control("stops_file").set_value(("stops.csv", stops, "text/csv"))
        self.step("stops_file", {"stops"}, upload.run)
        assert app.inputs.stops.name == "stops.csv"

    def draw_a_service_area(self):
        """AppTest cannot draw on a map, so this does what the drawing would."""
        if self.app.inputs.service_area is not None:
            return
        lon, lat = self.app.inputs.trips.table[["origin_lon", "origin_lat"]].median()
        area = redrawn(None, [shapely.box(lon - 1, lat - 1, lon, lat + 1)], [], "start")
        self.step("draw", {"service_area"}, lambda: self.app.act(state.change, service_area=area))

    def keep_a_scenario_and_open_it(self):
        app = self.app
        self.turn_page("compare")
        self.step(
            "compare_view", set(), lambda: app.act(state.choose, CompareView, view="scenarios")
        )
        if app.error or len(app.session.scenarios) > 3:
            return
        kept = contents(app.session)
        key = Scenario(app.plan, app.display.rule).key
        is_new = key not in [each.key for each in app.session.scenarios]
        if is_new:
            self.step("keep_scenario", {"scenarios"}, app.button(key="keep_scenario").click().run)
        if app.inputs.departures is not None:
            self.step("clear", {"departures"}, lambda: app.act(state.change, departures=None))
        self.step("open a scenario", {*INPUTS, "rule"}, app.button(key=f"use_{key}").click().run)
        now = contents(app.session)
        assert not is_new or all(now[name] == kept[name] for name in INPUTS), "other inputs opened"

    def save_to_a_file(self):
        if self.app.error:
            return
        tab = self.app.tab
        plan = plans.plan_on_this_thread(tab, tab.session)
        self.files.append(save_work(work_for_file(tab.session, plan, tab.findings)))
        before = contents(tab.session)
        self.open_a_file(self.files[-1])
        assert contents(self.app.session) == before, "the file differs from what was saved"

    def open_any_file(self):
        self.open_a_file(self.random.choice(self.files))

    def open_a_file(self, content):
        earlier = self.app.tab.saver.project
        self.step("open a file", NAMES, lambda: self.app.open_file(content))
        assert self.app.tab.saver.project is not earlier, "a file took over the project"

    def reloaded(self, app):
        again = new_app(**app.query_params).run()
        saver = app.tab.saver
        if not saver.is_deleted and not saver.is_superseded:
            assert contents(again.session) == contents(app.session), "a reload lost work"
        return again

    def open_a_second_tab(self):
        self.end_jobs()
        self.tabs = [self.reloaded(self.app), self.app]

    def switch_tabs(self):
        self.tabs.reverse()
        self.step("switch tabs", set(), self.app.run)

    def restart(self):
        self.end_jobs()
        again = self.reloaded(self.app)
        autosave._edits.clear()
        autosave._savers.clear()
        self.tabs = [new_app(**again.query_params).run()]
        assert contents(self.app.session) == contents(again.session), "a restart lost work"

    def the_result_is_of_the_inputs(self):
        app = self.app
        guarantee = app.parameters.guarantee
        assert guarantee in (None, app.display.rule), "the guarantee is on another rule"
        if self.page not in PAGES_WITH_A_PLAN or app.error or app.inputs.demand_scale != 1:
            return
        # These show no result, so the tab still holds an earlier one.
        if not len(app.inputs.riders) or "map_places" in app.controls():
            return
        assert app.plan.inputs == app.inputs
        if app.inputs.on_demand:
            self.check_the_simulation()
            return
        assert app.parameters.fleet_size is None, "a plan has a limited fleet"
        fresh = solve(
            riders_of(app.inputs), app.parameters, stops=app.inputs.stops, speeds=app.inputs.speeds
        )
        assert np.array_equal(app.plan.solution.groups, fresh.solution.groups)
        if self.page == "Explore" and fresh.summary["sharers"]:
            assert f"fit into {len(fresh.cars):,} ride" in words(app)

    def check_the_simulation(self):
        app = self.app
        loaded = {name: getattr(app.inputs, name) for name in ("stops", "speeds", "vehicles")}
        fresh = simulate(riders_of(app.inputs), app.parameters, **loaded).summary
        for key in ("served", "vehicles", "vehicle_km", "fare_income", "operating_cost"):
            assert app.plan.summary[key] == fresh[key], f"another simulation's {key}"
        if self.page == "Explore":
            assert re.search(rf"\b{fresh['vehicles']:,} vehicles? serves? ", words(app))

    def each_default_is_the_models_value(self):
        session = self.app.session
        for name, control in self.app.controls().items():
            shown = self.app.tab.controls[name].shown
            if control.type in ("text_input", "toggle", "checkbox", "selectbox", "radio"):
                has_none = shown is None and not control.proto.HasField("default")
                assert has_none or control.proto.default == shown, name
            setting = name.removeprefix("setting_")
            if setting == name or session.display.miles:
                continue
            model = session.value(setting)
            if setting == "guarantee":
                assert control.proto.default == (model is not None)
            elif control.type == "select_slider":
                label = control.options[int(control.proto.default[0])]
                number = re.match(r"[\d,.]*", label)[0].replace(",", "")
                assert float(number or 0) == float(f"{model or 0:g}")
            elif setting == "rule" and session.inputs.on_demand:
                assert control.value == (model if model == "even" else "inverse_proportional")
            elif setting == "vehicle_seats":
                assert control.proto.default == str(model or session.value("seats"))
            elif setting in ("service_hours", "depot"):
                assert control.proto.default == (model or "")
            elif control.type == "slider":
                assert list(control.proto.default) == [model]
            elif control.type == "text_input" and setting != "currency":
                assert control.proto.default == ("" if model is None else f"{model:.10g}")
            else:
                assert control.value == model

    def all_that_was_saved_reopens(self):
        for file in self.saved:
            project_folder = file.parent.parent
            if project_folder.exists() or not self.tried["delete_for_good"]:
                self.check_revision(file)

    def check_revision(self, file):
        project = self.app.tab.projects.find(file.parent.parent.name)
        reopened = contents(session_of(project.read(file)))
        assert reopened == self.saved[file], "a revision differs from what was on the screen"


def use(control, place):
    """Click it, or give it one of its values."""
    if control.type == "button":
        return control.click()
    element = control.element
    if control.type in ("text_input", "text_area"):
        return element.set_value(TYPED[place % len(TYPED)])
    if control.type in ("toggle", "checkbox"):
        return element.set_value(not element.value)
    if control.ids:
        position = place % len(control.ids)
        return element.set_value([position] if isinstance(element.value, list) else position)
    if control.type == "select_slider" and isinstance(element.value, tuple):
        start, end = element.value
        return element.set_range(start + (end - start > 1), end)
    if control.type == "select_slider":
        label = element.options[place % len(element.options)]
        return element.set_value(float(re.match(r"[\d,.]*", label)[0].replace(",", "") or 0))
    if control.type not in ("slider", "number_input") or isinstance(element.value, tuple):
        return element
    value = element.min + (place % 5) * element.step
    return element.set_value(type(element.value)(min(value, element.max)))
