"""What the report on one plan says."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.fairness import compare_rules, losers
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.speeds.checking import SpeedCheck
from ridesharing_core.plan.street_comparison import StreetComparison
from ridesharing_core.render import formats
from ridesharing_core.render.charts.histogram import FEWEST_RIDERS, gains_histogram
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.figures.plan_figure import headline, plan_figure
from ridesharing_core.render.figures.ride_figure import describe_ride, ride_figure
from ridesharing_core.render.formats import count, percent
from ridesharing_core.render.report import appendix
from ridesharing_core.render.report.assumptions import arithmetic, assumptions
from ridesharing_core.render.report.document import (
    Block,
    Form,
    Paragraph,
    Picture,
    Section,
    Table,
    Tile,
    Tiles,
    chart_picture,
    notes_of,
    titled_document,
)
from ridesharing_core.render.report.findings import (
    distances_remark,
    finding,
    key_figures,
    proof_remark,
)
from ridesharing_core.render.report.typesetting import typeset_document
from ridesharing_core.render.speed_words import check_table, error_sentence
from ridesharing_core.render.street_tables import comparison_sentence, comparison_table

_LOSERS_LISTED, _MOST_RULES_DRAWN = 8, 5


def plan_report(
    plan: Plan,
    form: Form,
    rule: str = DEFAULT_RULE,
    miles: bool = False,
    rules: list[str] | None = None,
    extra: Sequence[Section] = (),
    cover: Cover | None = None,
) -> bytes:
    """The report on one plan, as the bytes of a PDF or of an offline HTML file.

    `rule` is the key of the fare rule that decides who gains or loses, and `rules` are compared
    beside it; by default, all the quick ones. With `miles`, distances are in miles and feet. The
    `extra` sections follow the key figures. `cover` has the planner's own title, author, logo and
    notes.
    """
    compared = [key for key in RULES if key == rule or key in (rules or captions.shown_rules(rule))]
    sections = [_opening(plan, rule, miles)]
    sections += [assumptions(plan, rule, miles), *notes_of(cover)]
    if len(plan.trips):
        draw = partial(plan_figure, plan, miles=miles, titled=False)
        sections.append(Section("", [Picture(draw, f"Map of {headline(plan)}.", floats=True)]))
        sections.append(_key_figures(plan, rule, miles))
    sections += extra
    if len(plan.trips) and plan.network is not None:
        sections.append(_streets(plan, rule, miles))
    if plan.speed_check is not None:
        sections.append(_travel_times(plan.speed_check))
    if plan.summary["sharers"]:
        sections += [_rules(plan, rule, compared), _losers(plan, rule, miles)]
        sections.append(_examples(plan, rule, miles, compared))
    sections += [
        appendix.data(plan),
        appendix.parameters(plan, miles),
        *appendix.method([plan]),
    ]
    subtitle = f"{captions.data_name(plan.trips)} · {headline(plan)}"
    return typeset_document(
        titled_document("What sharing rides would save", subtitle, sections, cover), form
    )


def _opening(plan: Plan, rule: str, miles: bool) -> Section:
    assumed = captions.assumptions_line(plan)
    sentences = [each for each in finding(plan, rule, miles) if each != assumed]
    blocks: list[Block] = [Paragraph(" ".join(sentences), "lead")]
    blocks += appendix.notices([plan], miles)
    if len(plan.trips):
        figures = key_figures(plan, rule, miles)
        labels = {"driven": "Driven, with detours"} if plan.network is None else {}
        tiles = [
            Tile(
                labels.get(key, figure.label.partition(",")[0]),
                figure.write(figure.value),
                f"{formats.change(figure.value, figure.alone)} against alone",
            )
            for key, figure in figures.items()
            if figure.alone
        ]
        if plan.summary["sharers"]:
            median, longest = (
                formats.duration(figures[key].value) for key in ("delay", "delay_max")
            )
            tiles.append(Tile("Sharers' median delay", median, f"at most {longest}"))
        blocks += [Tiles(tiles)] * bool(tiles)
        blocks.append(Paragraph(f"How it adds up: {arithmetic(plan, miles)}", "small"))
    return Section("", blocks)


def _key_figures(plan: Plan, rule: str, miles: bool) -> Section:
    rows = [
        [figure.label, "", figure.write(figure.value), ""]
        if figure.alone is None
        else [
            figure.label,
            figure.write(figure.alone),
            figure.write(figure.value),
            formats.change(figure.value, figure.alone, 1),
        ]
        for figure in key_figures(plan, rule, miles).values()
    ]
    table = Table(["", "Everyone alone", "This plan", "Change"], rows)
    remarks = (
        "Delay is how much later a rider arrives than by their own taxi. "
        f"{captions.delay_price_line(plan)} {distances_remark(plan)} {proof_remark(plan)}"
    )
    alone = f"Everyone alone: {arithmetic(plan, miles, alone=True)} All figures are rounded."
    return Section("Key figures", [table, Paragraph(alone, "small"), Paragraph(remarks, "small")])


def _travel_times(check: SpeedCheck) -> Section:
    figures = check_table(check)
    remark = (
        "Times are medians of direct drives, without stops, and lengths are straight lines. The "
        "error is that of the median trip."
    )
    blocks: list[Block] = [
        Paragraph(error_sentence(check)),
        Table(list(figures.columns), figures.to_numpy().tolist()),
        Paragraph(remark, "small"),
    ]
    return Section("Driving times against the trips' own", blocks)


def _streets(plan: Plan, rule: str, miles: bool) -> Section:
    comparison = StreetComparison(plan)
    figures = comparison_table(comparison, plan, rule, miles)
    table = Table(["", *figures.columns], figures.reset_index().to_numpy().tolist())
    sentences = Paragraph(comparison_sentence(comparison, plan, miles))
    return Section("Streets against straight lines", [sentences, table])


def _rules(plan: Plan, rule: str, compared: list[str]) -> Section:
    currency = plan.parameters.currency
    rows = [
        [
            row.label,
            count(row.worse_off),
            percent(row.rational_of_all, 1),
            percent(row.rational_of_sharers, 1),
            formats.money(row.worst_loss, currency),
            percent(row.saving_median),
            percent(row.cars_in_core),
            count(row.negative_fares),
        ]
        for row in compare_rules(plan, compared).itertuples()
    ]
    header = [
        "Rule", "Riders worse off", "No worse off, of all riders", "No worse off, of sharers",
        "Largest loss", "Sharers' median saving", "Stable rides", "Credits",
    ]  # fmt: skip
    meanings = " ".join(
        f"{RULES[key].label}: {_uncapped(RULES[key].description)}" for key in compared
    )
    if plan.parameters.value_of_time:
        meanings += " Since delay is priced, what these rules say of walking holds for delay too."
    if poor := [f"“{RULES[key].label}”" for key in compared if captions.rule_caution(plan, key)]:
        better = RULES[plan.solution.service.suggested_rule].label
        meanings += f" These suit the service poorly: {', '.join(poor)}. “{better}” suits it."
    return Section(
        "Fare rules compared",
        [
            Paragraph(
                "Every rule splits the same fares among the same rides; they differ in who pays "
                "how much. A rider is worse off when their fare and the cost of their "
                f"{captions.burden_name(plan)} come to more than going alone."
            ),
            Table(header, rows, strong_row=compared.index(rule)),
            Paragraph(
                "A shared ride is stable (in the core) when none of its riders, alone or together, "
                f"would gain by leaving. A credit is a negative fare. {meanings}",
                "small",
            ),
        ],
    )


def _uncapped(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def _losers(plan: Plan, rule: str, miles: bool) -> Section:
    losing, label = losers(plan, rule), RULES[rule].label
    money = partial(formats.money, currency=plan.parameters.currency)
    savings = np.where(plan.worse_off(rule), plan.savings(rule), plan.savings(rule).clip(0))
    borne = captions.burden_name(plan)
    measure = f"A sharer's saving against going alone, {borne} included"
    sharers = savings[plan.solution.car_size > 1]
    spread = []
    if len(sharers) >= FEWEST_RIDERS:
        chart = gains_histogram(sharers, plan.parameters.currency, measure)
        spread.append(chart_picture(chart, measure, height=120))
    if losing.empty:
        nobody = f"Under “{label}”, nobody is worse off than they would be alone."
        return Section("Who loses out", [Paragraph(nobody), *spread])
    losing = losing.assign(burden=losing["walk_cost"] + losing["delay_cost"])
    past_help = int((losing["burden"] > losing["solo_cost"]).sum())
    trips = np.median(plan.solution.space.by_car[plan.solution.car_size > 1])
    sentences = [
        f"Under “{label}”, {count(len(losing))} of {count(len(sharers), 'sharer')} would be worse "
        f"off than alone, by {money(losing['loss'].sum())} in all and at most "
        f"{money(losing['loss'].max())}.",
        f"Their median trip is {formats.distance(losing['trip_m'].median(), miles)}, against "
        f"{formats.distance(trips, miles)} for all sharers, and their median share of the ride's "
        f"fare is {percent(losing['fare_share'].median())}.",
        f"For {count(past_help)} of them, the cost of {borne} alone is more than riding solo."
        * bool(past_help),
        "A guarantee forms only rides in which nobody loses.",
    ]
    rows = [
        [
            printable(row.rider_id, 40),
            str(row.row),
            str(row.car_id),
            formats.distance(row.walk_m, miles),
            formats.duration(row.delay_min),
            *map(money, [row.fare, row.burden, row.solo_cost, row.loss]),
        ]
        for row in losing.head(_LOSERS_LISTED).itertuples()
    ]
    first = "Riders who lose most" if len(losing) > len(rows) else "Rider"
    header = [
        first,
        "Row",
        "Ride",
        "Walk",
        "Delay",
        "Fare",
        f"Cost of {borne}",
        "Cost alone",
        "Loss",
    ]
    opening = Paragraph(" ".join(filter(None, sentences)))
    return Section("Who loses out", [opening, *spread, Table(header, rows)])


def example_rides(plan: Plan, rule: str) -> dict[int, str]:
    """A typical shared ride, and that of the rider who fares worst: why each is shown, by index."""
    solution, savings = plan.solution, plan.savings(rule)
    sharers, sizes = np.flatnonzero(solution.car_size > 1), solution.rides.sizes
    saved = np.bincount(solution.car[sharers], savings[sharers], len(sizes))
    usual = np.flatnonzero(sizes == np.bincount(solution.car_size[sharers]).argmax())
    typical = int(usual[np.argsort(saved[usual], kind="stable")[len(usual) // 2]])
    worst = sharers[savings[sharers].argmin()]
    fate = "loses most" if plan.worse_off(rule)[worst] else "saves least"
    if (sizes > 1).sum() == 1:
        return {typical: "the only shared ride"}
    return {typical: "a typical ride", int(solution.car[worst]): f"with the rider who {fate}"}


def _examples(plan: Plan, rule: str, miles: bool, compared: list[str]) -> Section:
    rules = compared if len(compared) <= _MOST_RULES_DRAWN else None
    pictures = [
        Picture(
            partial(ride_figure, plan, ride, rule=rule, miles=miles, titled=False, rules=rules),
            f"The stops, times and fares of ride {ride + 1}.",
            f"Ride {ride + 1}, {why}. {describe_ride(plan, ride, miles)}",
        )
        for ride, why in example_rides(plan, rule).items()
    ]
    return Section("Example rides", pictures)
