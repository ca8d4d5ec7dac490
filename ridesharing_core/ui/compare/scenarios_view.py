"""Keeping scenarios, and setting them side by side: the table, two maps, and who gains."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.scenarios import (
    ANALYSIS,
    ScenarioOptions,
    question_of,
    scenarios_of,
    tables,
)
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.scenarios import MAX_NAME_LENGTH, Scenario
from ridesharing_core.render.charts.histogram import MIN_RIDERS
from ridesharing_core.render.comparing.scenarios import Pair, gains_chart, labels_of
from ridesharing_core.render.report.document import Block, ChartBlock, Paragraph, SideBySide
from ridesharing_core.studies.comparing import Compared
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import known_findings, show_findings
from ridesharing_core.ui.blocks import show_blocks
from ridesharing_core.ui.compare.figure_fields import figure_fields
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.jobs import cached, start_task
from ridesharing_core.ui.map.component import plan_map
from ridesharing_core.ui.session.plans import result_on_this_thread
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

if TYPE_CHECKING:
    from ridesharing_core.render.figures.layout import Kind

_MAP_HEIGHT = 520
_PICTURES: tuple["Kind", ...] = ("svg", "pdf", "png")


def scenarios_view(subject: Subject, top: Any) -> None:
    """Draw the scenarios and their comparison. `top` is the container of the page's first row."""
    scenarios = scenarios_of(subject)
    labels = labels_of(scenarios, subject.miles)
    if len(scenarios) > len(subject.scenarios):
        with top:
            style: dict[str, Any] = {"icon": ":material/bookmark_add:", "type": "primary"}
            widgets.button("keep_scenario", "Keep the present settings", _keep_present, **style)
    _cards(subject.scenarios, labels)
    if not subject.scenarios:
        st.markdown(
            "A scenario is a result that you keep. Keep this one, then change anything at all, "
            "even the trips or the streets, and the two stand side by side here and in the report."
        )
        return
    if len(scenarios) == 1:
        st.markdown("Now change any setting: the new result appears here beside this one.")
        return

    options = state.options(ScenarioOptions)
    question = question_of(subject, options)
    baseline, *others = question.options
    fields = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    with fields:
        _pick("baseline", "Baseline", scenarios, labels, range(len(scenarios)), baseline)
        all_inputs = [scenario.result.inputs for scenario in scenarios]
        with figure_fields(ScenarioOptions, all_inputs, question.figures):
            pass
    show_findings(ANALYSIS, subject)

    # The maps show two scenarios: the baseline, and the chosen or else the latest of the others.
    chosen = [place for place in others if scenarios[place].key == options.examined]
    examined = chosen[0] if chosen else others[-1]
    before = scenarios[baseline]
    after = scenarios[examined]
    make_pair = partial(Pair, before, after, (labels[baseline], labels[examined]), subject.miles)
    pair = cached("pair", (before.key, after.key, *labels, subject.miles), make_pair)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if len(others) > 1:
            _pick("examined", "Beside the baseline", scenarios, labels, others, examined)
        if pair.is_regrouped:
            choose = state.chooser(ScenarioOptions, "only_differing")
            label = "Only the rides that differ"
            widgets.toggle("scenario_differing", label, options.only_differing, choose)
    with fields:
        _save_menu(pair, subject)
    _maps(pair, only_differing=pair.is_regrouped and options.only_differing)
    st.subheader("Who gains and who loses", anchor=False)
    show_blocks(_who_gains(pair), "who_gains")


def _keep_present() -> None:
    """Keep the result of the present inputs as a scenario.

    A slider may have moved just before the click, so this need not be the result on the screen.
    """
    tab = current_tab()
    session = tab.session

    def keep(result: Result) -> None:
        state.keep(Scenario(result, session.display.rule))

    start_task("keep", partial(result_on_this_thread, tab, session), keep, "Working")


def _cards(kept: Sequence[Scenario], labels: Sequence[str]) -> None:
    """Draw a name field and buttons for each scenario.

    Their keys name the scenario and not its position, so that a second click cannot hit the next
    one.
    """
    with st.container(horizontal=True, gap="small"):
        for scenario, label in zip(kept, labels, strict=False):
            key = scenario.key
            row: dict[str, Any] = {"vertical_alignment": "center", "gap": "xsmall", "wrap": False}
            with st.container(horizontal=True, width=340, **row):
                widgets.text(
                    f"rename_{key}",
                    plain(f"Name of “{label}”"),
                    scenario.name,
                    partial(_rename, key),
                    max_chars=MAX_NAME_LENGTH,
                    placeholder=label,
                    icon=":material/edit:",
                    label_visibility="collapsed",
                )
                widgets.button(
                    f"use_{key}",
                    "Open",
                    partial(state.open_result, scenario),
                    help="In Explore, with its trips and settings.",
                    type="tertiary",
                )
                widgets.button(f"remove_{key}", "Remove", partial(_remove, key), type="tertiary")


def _rename(key: str, name: str) -> None:
    renamed = (
        replace(each, name=name.strip()) if each.key == key else each
        for each in state.session().scenarios
    )
    state.change(scenarios=tuple(renamed))


def _remove(key: str) -> None:
    state.change(scenarios=tuple(each for each in state.session().scenarios if each.key != key))


def _pick(
    name: str,
    label: str,
    scenarios: Sequence[Scenario],
    labels: Sequence[str],
    places: Sequence[int],
    chosen: int,
) -> None:
    """Draw a choice among the scenarios at `places`, which sets the option `name`."""
    offered = {scenarios[place].key: labels[place] for place in places}
    choose = state.chooser(ScenarioOptions, name)
    widgets.select(f"scenario_{name}", label, offered, scenarios[chosen].key, choose, width=230)


def _maps(pair: Pair, only_differing: bool) -> None:
    """Draw the two scenarios' maps side by side."""
    before = pair.before.result
    after = pair.after.result
    # Maps of the same riders move together. Other trips may lie in another city.
    linked = "" if pair.changes.empty else "scenarios"
    columns = st.columns(2)
    for side, (result, other) in enumerate([(before, after), (after, before)]):
        with columns[side]:
            st.markdown(f"**{plain(pair.labels[side])}**")
            unlike = other if only_differing else None
            plan_map(result, f"scenario-{side}", _MAP_HEIGHT, linked=linked, unlike=unlike)


def _save_menu(pair: Pair, subject: Subject) -> None:
    stem = f"{stem_of(pair.before.result.trips)}-comparison"
    compared = known_findings(ANALYSIS, subject)
    with st.popover("Save", icon=":material/download:", type="tertiary"):
        if compared is not None:
            build = partial(_workbook, compared, subject)
            download("Tables (Excel)", f"{stem}.xlsx", build, "comparison-xlsx", type="tertiary")
        if all(isinstance(each.result, Plan) for each in (pair.before, pair.after)):
            for kind in _PICTURES:
                label = f"The two maps ({kind.upper()})"
                build_maps = partial(_maps_figure, pair, kind)
                name = f"{stem}-maps.{kind}"
                download(label, name, build_maps, f"comparison-maps-{kind}", type="tertiary")


def _workbook(compared: Compared, subject: Subject) -> bytes:
    from ridesharing_core.render.files.workbook import workbook_bytes

    return workbook_bytes(tables(compared, subject))


def _maps_figure(pair: Pair, kind: "Kind") -> bytes:
    # The drawing library loads on the first press.
    from ridesharing_core.render.comparing.two_maps import maps_figure

    return maps_figure(pair, kind)


def _who_gains(pair: Pair) -> list[Block]:
    blocks: list[Block] = [Paragraph(" ".join(pair.who_gains()))]
    if len(pair.gains) >= MIN_RIDERS:
        chart = ChartBlock(gains_chart(pair.gains, pair.currency), "Who gains and who loses")
        blocks.append(SideBySide([[chart], [pair.most_affected()]]))
    elif len(pair.gains):
        blocks.append(pair.most_affected())
    return blocks
