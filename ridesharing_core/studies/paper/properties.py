"""The paper's claims about the rules, tested ride by ride: Table 7 and Theorem 1."""

import math

import numpy as np
import pandas as pd

from ridesharing_core.fares.stability import CERTIFIED_RULE, drive_needed, longest_walks
from ridesharing_core.plan.fairness import certified_cars
from ridesharing_core.plan.fare_analysis import measure_properties
from ridesharing_core.plan.plan import Plan
from ridesharing_core.studies.paper.fare_timing import OneGroup
from ridesharing_core.studies.paper.published import (
    ALPHAS,
    PAPER_RULES,
    PROPERTIES,
    TABLE_7,
    Experiment,
)
from ridesharing_core.studies.paper.uniform import RIDERS, uniform_plan
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress

_NOT_ALWAYS = "Not always"
_FEW_RIDERS = 4
_MANY_RIDERS = 8

COVERED = "Covered by the theorem"
RATIONAL = "Not covered, yet nobody loses"
LOSES = "Somebody loses"


def table_7(riders: int = RIDERS, progress: Progress = no_progress) -> Experiment:
    """Test each rule's claimed properties on a plan of so many uniformly random `riders`."""
    progress(0, "Table 7: matching random riders")
    plan = uniform_plan(ALPHAS["strong"], riders=riders)
    return _tested(plan, f"Table 4's {riders:,} synthetic riders")


def table_7_of(plan: Plan) -> Experiment:
    """Test each rule's claimed properties on the planner's own plan."""
    if not (plan.solution.rides.sizes > 1).any():
        raise RidesharingError(
            "Nobody shares a ride here, so there is no split to test. Try more seats, a larger "
            "matching radius or other trips."
        )
    return _tested(plan, f"the {len(plan.trips):,} riders of {_name_of(plan)}")


def _name_of(plan: Plan) -> str:
    name = plan.trips.name
    if plan.trips.synthetic and "synthetic" not in name.lower():
        return f"{name} (synthetic)"
    return name


def _tested(plan: Plan, whom: str) -> Experiment:
    """Return Table 7 for a plan. `whom` describes its riders, for the text."""
    rows = []
    for rule in PAPER_RULES:
        verdicts = _verdicts(plan, rule)
        for name, claim, (verdict, evidence) in zip(
            PROPERTIES, TABLE_7[rule], verdicts, strict=True
        ):
            # A rule under which somebody loses bears out both "No" and "Conditional".
            agrees = verdict == claim or (verdict == _NOT_ALWAYS and claim != "Yes")
            rows.append(
                {
                    "rule": rule,
                    "property": name,
                    "published": claim,
                    "measured": verdict,
                    "agrees": agrees,
                    "evidence": evidence,
                }
            )
    table = pd.DataFrame(rows)
    return Experiment(
        "table7",
        "Table 7: properties of the rules",
        f"Each claim is tested on every shared ride among {whom}, at α = "
        f"{plan.parameters.alpha:g}. Efficient: the fares add up to the ride's price. Rational: "
        "nobody is worse off than alone. Equitable: more walking never means a higher fare, and "
        "equal walks pay alike.",
        table,
        (
            f"{table['agrees'].sum()} of the {len(table)} entries agree. A test can refute a "
            "claim but not prove it: “Yes” means that no ride broke it.",
            "The paper calls its own rule conditionally rational and the even split not rational. "
            "A test cannot tell those apart, and the proof of Theorem 1 covers the even split too.",
        ),
    )


def _share_in_words(share: float) -> str:
    """Return a share of rides as text that never rounds up to 100% if one ride breaks the claim."""
    if math.isnan(share):
        return "100.0% (none could break it)"
    return "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def _verdicts(plan: Plan, rule: str) -> list[tuple[str, str]]:
    """Return the verdict and the evidence on each of `PROPERTIES` for one rule."""
    shares = measure_properties(plan, [rule]).loc[rule]
    losers = int(plan.worse_off(rule).sum())
    ordered = shares["more_walk_never_pays_more"]
    alike = shares["equal_walks_pay_alike"]
    _, few = OneGroup(_FEW_RIDERS).fares(rule)
    _, many = OneGroup(_MANY_RIDERS).fares(rule)
    return [
        (
            "No" if shares["adds_up"] < 1 else "Yes",
            f"{_share_in_words(shares['adds_up'])} of rides",
        ),
        (_NOT_ALWAYS if losers else "Yes", f"{losers:,} of {len(plan.trips):,} riders lose"),
        (
            "No" if ordered < 1 or alike < 1 else "Yes",
            f"in order in {_share_in_words(ordered)} of rides; "
            f"equal walks pay alike in {_share_in_words(alike)}",
        ),
        (
            "Linear" if many / few <= _MANY_RIDERS / _FEW_RIDERS else "Exponential",
            f"groups priced: {few} for {_FEW_RIDERS} riders, {many} for {_MANY_RIDERS}",
        ),
    ]


def theorem_1(plan: Plan) -> Experiment:
    """Test Theorem 1 on each shared car of a straight-line plan."""
    covered = certified_cars(plan)
    if covered is None:
        raise RidesharingError(
            "Theorem 1 holds only for meeting points on straight lines, with delay unpriced."
        )
    solution = plan.solution
    parameters = plan.parameters
    rides = solution.rides
    walks = longest_walks(solution.rides)
    loses = np.isin(np.arange(len(rides)), solution.car[plan.worse_off(CERTIFIED_RULE)])
    table = pd.DataFrame(
        {
            "car_id": np.arange(1, len(rides) + 1),
            "longest_walk_m": walks,
            "drive_m": rides.drive,
            "drive_needed_m": drive_needed(walks, parameters),
            "outcome": np.select([loses, covered], [LOSES, COVERED], RATIONAL),
        }
    )[rides.sizes > 1].reset_index(drop=True)
    findings = [
        f"Of {len(table):,} shared rides the theorem covers {covered.sum():,}, and somebody loses "
        f"in {(covered & loses).sum():,} of those. Nobody loses in "
        f"{(table['outcome'] == RATIONAL).sum():,} of the others: the condition is sufficient, "
        "not necessary.",
        "The paper states the theorem with ε in place of the longest walk. Its proof needs every "
        "whole walk to be at most ε, which the ball rule does not give.",
    ]
    if parameters.gamma > 0:
        stated = float(drive_needed(np.array(parameters.epsilon), parameters))
        findings[1] += f" At these settings that form asks for a drive of {stated / 1000:,.1f} km."
    return Experiment(
        "theorem1",
        "Theorem 1: where nobody can lose",
        "Under the paper's rule nobody in a ride loses if it drives at least (2/γ) × (w + the cost "
        "of walking w), where w is its longest walk. These are the shared rides of "
        f"{_name_of(plan)}, on straight lines, with "
        f"α = {parameters.alpha:g}, γ = {parameters.gamma:g} and ε = {parameters.epsilon:,g} m.",
        table,
        (*findings, *plan.trips.notes),
    )
