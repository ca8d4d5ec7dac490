"""A seeded random walk through the dashboard, checked from the address and the screen alone.

Run as `python -m tests.browser.random_walk STEPS [SEED]`.

Steps come singly, each awaited, or in hasty bursts. After each burst, a setting that no step named
is as it was, and one that a step named has the value that was entered. The one exception is counted
as a dropped entry: a control that an earlier step of the burst was about to replace may ignore one.
"""

import random
import re
import sys
import time
from collections import Counter
from contextlib import suppress
from functools import cache

from playwright.sync_api import Error

from ridesharing_core import Parameters, simulate, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.ui.navigation import PAGES
from tests.browser.dashboard import query, widget
from tests.browser.harness import chromium, new_page, new_tracebacks, serving, settle, visit

RIDERS = 100
DEFAULTS = {
    **{name: getattr(Parameters, name) for name in SPECS},
    "rule": DEFAULT_RULE,
    "units": "km",
    "mode": "planned",
}
MODES = {"planned": "Planned ahead", "on_demand": "On demand"}
SLIDERS = {
    "planned": ("alpha", "gamma", "epsilon"),
    "on_demand": ("max_wait", "fleet_size", "max_walk"),
}
"""The last of each is in feet under miles."""
TYPED = {
    "planned": {"max_delay": [None, 4.0, 7.5, 12.0], "value_of_time": [0.0, 2.5, 15.0]},
    "on_demand": {"notice": [0.0, 7.5, 30.0], "flat_fare": [None, 2.5, 4.0]},
}
NOT_RESET = ("units", "mode")
SERVICES = SPECS["service"].choices
RULES_TRIED = (DEFAULT_RULE, "even", "equal_saving")
LOOKS = "[data-testid=stMain] [role=tab], [class*=st-key-places_view--] button"
LATE_SCRIPTS = re.compile(r"/(TextInput|Slider|Selectbox|Checkbox)[^/]*\.js")
REACH_MS = 1500
ACT_MS = 8000


class OutOfReach(Exception):
    """The control is not on the screen just now."""


@cache
def rides_under(parameters):
    return len(solve(manhattan_morning(RIDERS), parameters).cars)


@cache
def served_under(parameters):
    return simulate(manhattan_morning(RIDERS), parameters).summary["served"]


def settings_in(address):
    settings = dict(DEFAULTS)
    for name, text in address.items():
        if name in settings:
            settings[name] = SPECS[name].checked(name, text) if name in SPECS else text
    return settings


def number_in(text):
    """None for a scale's end that has a name, such as “Door to door”."""
    return float(text.split()[0].replace(",", "")) if text[0].isdigit() else None


def sliders_under(settings):
    names = SLIDERS[settings["mode"]]
    return names[:-1] if settings["units"] == "miles" else names


class Walk:
    def __init__(self, page, url, seed):
        self.page = visit(page, f"{url}/?riders={RIDERS}")
        self.random = random.Random(seed)
        self.settings = dict(DEFAULTS)
        self.counts = Counter()
        self.findings = []
        self.fleet_set_aside = {None}
        self.kept = None
        """The settings of the scenario that was last kept."""

    def run(self, steps):
        while self.counts["hasty"] + self.counts["slow"] < steps:
            self.burst(self.random.choice([1, 1, 3, 4, 6]))
        return self

    def burst(self, length):
        self.log = []
        self.wanted = dict(self.settings)
        self.allowed = {name: {value} for name, value in self.settings.items()}
        self.is_unsure = False
        self.is_unfinished = False
        hasty = [self.slide] * 5 + [self.type_number, self.pick_rule, self.pick_service] * 2
        hasty += [self.flip_the_switch] * 2
        hasty += [self.guarantee, self.undo_chip, self.reset, self.look, *[self.turn_page] * 2]
        slow = [self.reload, self.switch_units, *[self.keep_scenario, self.open_scenario] * 2]
        for _ in range(length):
            step = self.random.choice(hasty if length > 1 else hasty + slow)
            with suppress(OutOfReach):
                self.log.append(step())
                self.counts["hasty" if length > 1 else "slow"] += 1
                self.page.wait_for_timeout(self.random.choice([0, 50, 150, 300]))
        if self.log:
            settle(self.page)
            self.check()

    def expect(self, replaces_controls=False, **values):
        for name, value in values.items():
            self.wanted[name] = value
            self.allowed[name] = {value, *self.allowed[name]} if self.is_unsure else {value}
        self.is_unsure |= replaces_controls

    def reach(self, locator, act):
        """Only finding the control may fail in silence. An act that fails may still have acted."""
        try:
            if not locator.count():
                raise OutOfReach
            held = locator.first.element_handle(timeout=REACH_MS)
        except Error:
            raise OutOfReach from None
        try:
            return act(held)
        except Error as error:
            self.log.append(f"unfinished: {str(error).splitlines()[0]}")
            self.is_unfinished |= "not attached" not in str(error)
            self.page.keyboard.press("Escape")
            raise OutOfReach from None

    def click(self, locator):
        self.reach(locator.filter(visible=True), lambda each: each.click(timeout=ACT_MS))

    def slide(self):
        name = self.random.choice(sliders_under(self.wanted))
        key = self.random.choice(["ArrowRight", "ArrowRight", "ArrowLeft"])

        def press(held):
            thumb = held.query_selector("input, [role=slider]")
            if thumb is None:
                raise OutOfReach
            for _ in range(self.random.randint(1, 4)):
                thumb.press(key, timeout=ACT_MS)
                shown = held.query_selector("[data-testid=stSliderThumbValue]").text_content()
                self.expect(**{name: number_in(shown)})
                self.page.wait_for_timeout(self.random.choice([0, 100, 300]))

        self.reach(widget(self.page, f"setting_{name}"), press)
        return f"{key} on {name}, to {self.wanted[name]}"

    def type_number(self):
        typed = TYPED[self.wanted["mode"]]
        name = self.random.choice(list(typed))
        value = self.random.choice(typed[name])

        def enter(field):
            field.fill("" if value is None else f"{value:g}".replace(".", ","), timeout=ACT_MS)
            self.page.keyboard.press("Enter")

        self.reach(widget(self.page, f"setting_{name}").locator("input"), enter)
        # "7,5" comes back as "7.5", in a new field.
        # A flat fare also takes the fare rule's controls away.
        self.expect(value in (7.5, 2.5) or name == "flat_fare", **{name: value})
        return f"type {value} as {name}"

    def pick(self, name, label):
        self.click(widget(self.page, f"setting_{name}").get_by_role("combobox"))
        option = self.page.get_by_role("option", name=label, exact=True)
        with suppress(Error):
            option.wait_for(timeout=REACH_MS)
        if not option.count():
            self.page.keyboard.press("Escape")
        self.click(option)

    def follow_rule(self, rule):
        """The guarantee is on the rule, if it is on."""
        is_on = {value is not None for value in self.allowed["guarantee"]}
        wanted = rule if self.wanted["guarantee"] else None
        self.allowed["guarantee"] = {
            each if on else None for on in is_on for each in self.allowed["rule"]
        }
        self.wanted["guarantee"] = wanted

    def pick_rule(self):
        rule = self.random.choice(RULES_TRIED)
        self.pick("rule", RULES[rule].label)
        self.expect(rule=rule)
        self.follow_rule(rule)
        return f"rule {rule}"

    def pick_service(self):
        service = self.random.choice(list(SERVICES))
        self.pick("service", SERVICES[service])
        self.expect(True, service=service)
        return f"service {service}"

    def flip_the_switch(self):
        """A plan has no given fleet, and the last one comes back with a simulation."""
        mode = "planned" if self.wanted["mode"] == "on_demand" else "on_demand"
        self.click(widget(self.page, "setting_on_demand").get_by_text(MODES[mode]))
        sizes = self.allowed["fleet_size"] | self.fleet_set_aside
        if mode == "planned":
            self.fleet_set_aside = sizes
        self.expect(True, mode=mode)
        self.allowed["fleet_size"] = sizes
        self.wanted["fleet_size"] = None
        return f"switch to {mode}"

    def guarantee(self):
        def flip(held):
            label = held.query_selector("label")
            if label is None:
                raise OutOfReach
            label.click(timeout=ACT_MS)
            return held.query_selector("input").evaluate("box => box.checked")

        is_on = self.reach(widget(self.page, "setting_guarantee"), flip)
        self.expect(guarantee=self.wanted["rule"] if is_on else None)
        self.follow_rule(self.wanted["rule"])
        return f"guarantee {is_on}"

    def undo_chip(self):
        changed = [name for name in DEFAULTS if self.settings[name] != DEFAULTS[name]]
        name = self.random.choice(changed or ["alpha"])
        self.click(self.page.locator(f".st-key-changed_{name} button"))
        self.expect(True, **{name: DEFAULTS[name]})
        self.follow_rule(self.wanted["rule"])
        return f"undo {name}"

    def reset(self):
        self.click(self.page.locator(".st-key-reset button"))
        self.expect(True, **{name: DEFAULTS[name] for name in DEFAULTS if name not in NOT_RESET})
        return "reset"

    def turn_page(self, title=None):
        title = title or self.random.choice([*(title for title, _ in PAGES.values()), "Explore"])
        self.click(self.page.get_by_test_id("stTopNavLink").filter(has_text=title))
        self.is_unsure = True
        return f"go to {title}"

    def look(self):
        looks = self.page.locator(LOOKS)
        self.click(looks.nth(self.random.randrange(looks.count() or 1)))
        return "look at another view"

    def switch_units(self):
        units = "km" if self.settings["units"] == "miles" else "miles"
        radio = widget(self.page, "setting_miles")
        if not radio.is_visible():
            self.click(self.page.get_by_text(re.compile("^(Walk cap, seats|Delay, parties),")))
            settle(self.page)
        self.click(radio.get_by_text("Miles" if units == "miles" else "Kilometres"))
        self.expect(units=units)
        return f"units {units}"

    def reload(self):
        """The widgets' scripts come late, and the planner clicks meanwhile."""
        held = []
        self.page.route(LATE_SCRIPTS, lambda route: held.append(route))
        self.page.reload(wait_until="commit")
        self.page.locator(".st-key-settings_bar").wait_for()
        for _ in range(2):
            with suppress(OutOfReach):
                self.turn_page("Explore")
        for route in held:
            route.continue_()
        self.page.unroute(LATE_SCRIPTS)
        return "reload with late scripts"

    def on_scenarios(self):
        self.turn_page("Compare")
        self.page.get_by_role("radio", name="Kept scenarios").click()
        settle(self.page)

    def keep_scenario(self):
        self.on_scenarios()
        if self.kept is not None:
            self.page.get_by_role("button", name="Remove").first.click()
            settle(self.page)
        self.page.locator(".st-key-keep_scenario button").click()
        self.kept = dict(self.settings)
        return "keep a scenario"

    def open_scenario(self):
        if self.kept is None:
            raise OutOfReach
        self.on_scenarios()
        self.page.locator("[class*=st-key-use_] button:visible").first.click()
        self.expect(**{name: self.kept[name] for name in DEFAULTS if name != "units"})
        return "open the scenario"

    def check(self):
        address = query(self.page)
        now = settings_in(address)
        problems = [
            f"{name} is {now[name]}, not {self.allowed[name]}"
            for name in now
            if now[name] not in self.allowed[name]
        ]
        self.counts["bursts with an unfinished act"] += self.is_unfinished
        if now["guarantee"] not in (None, now["rule"]):
            problems.append("the guarantee is on another rule")
        if now["mode"] == "planned" and now["fleet_size"] is not None:
            problems.append("a plan has a limited fleet")
        if address.get("riders") != str(RIDERS):
            problems.append(f"the trips are {address}")
        problems += self.screen_problems(now)
        problems += [*self.page.errors, *new_tracebacks()]
        self.page.errors.clear()
        if any(step.startswith("switch to") for step in self.log):
            self.wanted["fleet_size"] = now["fleet_size"]
        self.counts["dropped entries"] += not problems and now != self.wanted
        self.counts[f"checks {now['mode']}"] += 1
        self.counts["checks"] += 1
        if problems:
            self.findings.append(f"After {self.log}: {'; '.join(problems)}")
        self.settings = now

    def screen_problems(self, now):
        page = self.page

        def field(name):
            return widget(page, f"setting_{name}").locator("input").first

        is_planned = now["mode"] == "planned"
        switch = widget(page, "setting_on_demand").get_by_role("radio", checked=True)
        shown = {"mode": switch.inner_text()}
        wanted = {"mode": MODES[now["mode"]]}
        if is_planned:
            shown |= {
                "service": field("service").input_value(),
                "rule": field("rule").input_value(),
                "guarantee": field("guarantee").is_checked(),
            }
            wanted |= {
                "service": SERVICES[now["service"]],
                "rule": RULES[now["rule"]].label,
                "guarantee": now["guarantee"] is not None,
            }
        for name in TYPED[now["mode"]]:
            text = field(name).input_value()
            shown[name] = float(text) if text else None
            wanted[name] = now[name]
        for name in sliders_under(now):
            thumb = widget(page, f"setting_{name}").get_by_test_id("stSliderThumbValue")
            if thumb.count():
                shown[name] = number_in(thumb.inner_text())
                wanted[name] = now[name]
        parameters = Parameters(**{name: now[name] for name in SPECS})
        if page.title().startswith("Explore") and is_planned:
            rides = re.search(r"fit into (\d+)", page.locator(".st-key-words").inner_text())
            shown["rides"] = int(rides[1]) if rides else RIDERS
            wanted["rides"] = rides_under(parameters)
            if not rides:
                wanted["rides"] = RIDERS if "nobody shares" in page.content() else None
        elif page.title().startswith("Explore"):
            tiles = page.locator(".key-figures").first.inner_text()
            shown["served"] = int(re.search(r"(\d+) served", tiles)[1])
            wanted["served"] = served_under(parameters)
        problems = [
            f"the screen has {shown[name]} for {name}, and the address {wanted[name]}"
            for name in shown
            if shown[name] != wanted[name]
        ]
        errors = page.locator("[data-testid=stException], [data-testid=stAlertContentError]")
        return problems + errors.all_inner_texts() + page.get_by_role("dialog").all_inner_texts()


def main(steps, seed=0):
    began = time.monotonic()
    with serving(RIDESHARING_BASEMAP="none") as url, chromium() as browser:
        walk = Walk(new_page(browser), url, seed)
        for done in range(50, steps + 50, 50):
            told = len(walk.findings)
            walk.run(min(done, steps))
            print(f"{time.monotonic() - began:.0f} s", dict(walk.counts), flush=True)
            for finding in walk.findings[told:]:
                print(finding, flush=True)
    return len(walk.findings)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
