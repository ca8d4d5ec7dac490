"""The comparison: settings, key figures, two maps, and who gains or loses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import streamlit as st

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.scenarios import Scenario, perturbed
from ridesharing_core.render.figures.captions import assumptions_line
from ridesharing_core.render.map.map_options import COLOURINGS, MapOptions
from ridesharing_core.render.report.document import FORMS, Table
from ridesharing_core.render.scenarios.comparison import Comparison, gains_chart
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download, download_row, stem_of
from ridesharing_core.ui.map.component import plan_map
from ridesharing_core.ui.session.plans import is_cached, plan_for
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.toolbar import builders

_MAP_HEIGHT = 620
_MOST_RIDERS_UNASKED = 20_000
_COMPACT_TABLES = """<style>
[class*=st-key-scenario_table] [data-testid=stMarkdownContainer] { overflow-x: auto; }
[class*=st-key-scenario_table] table { width: 100%; max-width: 60rem; font-size: 0.875rem; }
[class*=st-key-scenario_table] :is(th, td) { padding: 0.25rem 0.5rem; border-inline: none; }
[class*=st-key-scenario_table] td:not(:first-child) { white-space: nowrap; }
[class*=st-key-scenario_table] td strong { white-space: normal; }
</style>"""


@dataclass(frozen=True)
class ScenariosView:
    """Scenarios go by their keys, so that a choice outlasts new labels and places."""

    key: ClassVar[str] = "scenarios"
    is_work: ClassVar[bool] = False

    baseline: str = ""
    examined: str = ""
    colouring: str = MapOptions.colouring
    only_differing: bool = True


def _pick(name: str, label: str, labels: dict[str, str], usual: str) -> str:
    chosen = getattr(state.options(ScenariosView), name)
    chosen = chosen if chosen in labels else usual
    choose = state.chooser(ScenariosView, name)
    widgets.select(f"scenario_{name}", label, labels, chosen, choose, width=200)
    return str(chosen)


def show(scenarios: Sequence[Scenario], labels: Sequence[str]) -> None:
    """Compare scenarios with the one chosen as the baseline. `labels` names each."""
    st.html(_COMPACT_TABLES)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Side by side", anchor=False, width="stretch")
        places = range(len(scenarios))
        keys = [scenario.key for scenario in scenarios]
        offered = dict(zip(keys, labels, strict=True))
        base = keys.index(_pick("baseline", "Baseline", offered, keys[0]))
        order = [base, *(place for place in places if place != base)]
        comparison = Comparison(
            [scenarios[place] for place in order],
            [labels[place] for place in order],
            state.display().miles,
        )
        other = 1
        if len(scenarios) > 2:
            del offered[keys[base]]
            examined = _pick("examined", "Look closely at", offered, keys[order[-1]])
            other = order.index(keys.index(examined))
        _export_menu(comparison, other)

    st.markdown(plain(comparison.finding(other)))
    _maps(comparison, other)
    differences, figures = comparison.differences(), comparison.key_figures()
    padding = [""] * (len(figures.header) - len(differences.header))
    settings = [[*row, *padding] for row in differences.rows]
    table = Table(["Figure", *figures.header[1:]], [*settings, *figures.rows])
    _table("figures", table, len(settings))
    notes = [note for plan in comparison.plans for note in plan.trips.notes]
    st.caption(
        plain(
            " ".join(
                dict.fromkeys(
                    [
                        assumptions_line(*(each.plan for each in comparison.scenarios)),
                        *comparison.distance_remarks(),
                        *notes,
                    ]
                )
            )
        )
    )
    _riders(comparison, other)


def _maps(comparison: Comparison, other: int) -> None:
    same_riders = not comparison.changes(other).empty
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        view = state.options(ScenariosView)
        colouring = view.colouring if view.colouring in COLOURINGS else MapOptions.colouring
        choose = state.chooser(ScenariosView, "colouring")
        widgets.segments("scenario_colouring", "Colour rides by", COLOURINGS, colouring, choose)
        differing = comparison.is_regrouped(other) and view.only_differing
        if comparison.is_regrouped(other):
            choose = state.chooser(ScenariosView, "only_differing")
            widgets.toggle("scenario_differing", "Only the rides that differ", differing, choose)
        if same_riders:
            st.caption("The two maps move together.", width="content")
    pair = [0, other]
    for side, column in enumerate(st.columns(2)):
        plan, figures = comparison.plans[pair[side]], comparison.figures[pair[side]]
        rides, driven = (figures[key].write(figures[key].value) for key in ("cars", "driven"))
        with column:
            st.markdown(
                f"**{plain(comparison.labels[pair[side]])}** :gray[{rides} rides, {driven} driven]"
            )
            plan_map(
                plan,
                f"scenario-{side}",
                _MAP_HEIGHT,
                linked="scenarios" * same_riders,
                colouring=colouring,
                unlike=comparison.plans[pair[1 - side]] if differing else None,
            )


def _measure_noise(comparison: Comparison) -> None:
    """Plan the baseline again after a tiny change. A large or reopened one waits to be asked."""
    base = comparison.scenarios[0]
    plan = base.plan
    scratch = state.scratch()
    is_quick = len(plan.trips) <= _MOST_RIDERS_UNASKED and is_cached(plan.inputs)
    if not is_quick and scratch.get("noise_asked_for") != plan.trips.fingerprint:
        ask = partial(scratch.update, noise_asked_for=plan.trips.fingerprint)
        widgets.button("noise", "Measure the noise", ask, help="The riders are matched again.")
        return

    def under(parameters: Parameters) -> Scenario:
        return Scenario(plan_for(replace(plan.inputs, parameters=parameters), "noise"), base.rule)

    nudged = perturbed(plan.parameters, has_speeds=plan.solution.space.speeds is not None)
    comparison.noise = under(plan.parameters), under(nudged)


def _riders(comparison: Comparison, other: int) -> None:
    st.header("Who gains and who loses", anchor=False)
    st.markdown(plain(comparison.who_gains(other)))
    if len(gains := comparison.gains(other)):
        noise = st.container()
        chart, table = st.columns(2, gap="medium")
        with chart:
            show_chart(*gains_chart(gains, comparison.currency), "Who gains and who loses")
        with table:
            _table("riders", comparison.most_affected(other, 4))
        with noise:
            if comparison.is_regrouped(other):
                _measure_noise(comparison)
            st.markdown(plain(comparison.noise_remark(other)))


def _table(key: str, table: Table, strong_rows: int = 0) -> None:
    def line(cells: Sequence[str], strong: bool = False) -> str:
        texts = [f"**{plain(cell)}**" if strong and cell else plain(cell) for cell in cells]
        return f"| {' | '.join(texts)} |"

    sides = "|:--" + "|--:" * (len(table.header) - 1) + "|"
    rows = [line(row, place < strong_rows) for place, row in enumerate(table.rows)]
    with st.container(key=f"scenario_table_{key}"):
        st.markdown("\n".join([line(table.header), sides, *rows]))


def _export_menu(comparison: Comparison, other: int) -> None:
    stem = f"{stem_of(comparison.plans[0].trips)}-comparison"
    with st.popover("Export comparison", icon=":material/download:"), st.container(width=380):
        with download_row("Report", "All scenarios, with maps"):
            for form in FORMS:
                build = partial(builders.comparison_report, comparison, form, state.session().cover)
                download(form.upper(), f"{stem}.{form}", build, f"comparison-{form}")
        with download_row("The two maps", "With title and caption"):
            for kind in ("svg", "pdf", "png"):
                build = partial(builders.comparison_maps, comparison, other, kind)
                download(kind.upper(), f"{stem}-maps.{kind}", build, f"comparison-maps-{kind}")
        with download_row("Tables", "Figures, and every rider's change"):
            for label, format, suffix in [("Excel", "xlsx", "xlsx"), ("CSV", "csv", "zip")]:
                build = partial(builders.comparison_numbers, comparison, format)
                download(label, f"{stem}.{suffix}", build, f"comparison-{format}")
