"""Builds the `ProblemData` that compiled code reads from a service's riders and parameters."""

import math

import numpy as np

from ridesharing_core.fares.rules import rule_named
from ridesharing_core.model import problem
from ridesharing_core.model.costs import tangents_of
from ridesharing_core.model.problem import MINUTES_MARGIN, ProblemData, Stretch
from ridesharing_core.model.service import Service
from ridesharing_core.model.speeds import base_lengths
from ridesharing_core.model.timetable import fill_times


def problem_data(kind: type[ProblemData], service: Service, stretch: Stretch) -> ProblemData:
    """Return a service's data as the subclass `kind`, with every limit as it was stated.

    The service may then narrow `REACH`, `pair_limit` and the window.
    """
    requests = service.requests
    space = service.space
    parameters = service.parameters
    points = requests.points
    # Only a rider's own cap of exactly 0 moves a stop to their door.
    max_walk = math.inf if parameters.max_walk is None else max(parameters.max_walk, math.ulp(0))
    straight = np.hypot(*(points[:, 2:] - points[:, :2]).T)
    riders = np.empty((len(requests), problem.COLUMNS))
    riders[:, : problem.TIME] = points
    riders[:, problem.TIME] = requests.minutes
    riders[:, problem.SOLO] = service.solo
    riders[:, problem.LENGTH] = space.by_car
    riders[:, problem.PARTY] = requests.parties
    riders[:, problem.WALK_CAP] = np.minimum(requests.walk_caps, max_walk)
    riders[:, problem.REACH] = math.inf
    riders[:, problem.DETOUR] = space.by_car - stretch.drive * straight
    riders[requests.order, problem.RANK] = np.arange(len(requests))
    estimate = base_lengths(space.curve, stretch.drive * straight)
    riders[:, problem.BASE_DETOUR] = space.base_by_car - estimate
    fill_times(riders, service.clock, space.base_by_car)
    window = parameters.window if requests.has_times else None
    rule = None if parameters.guarantee is None else rule_named(parameters.guarantee)
    return kind(
        riders=riders,
        tangents=tangents_of(parameters),
        # An empty `CostCache` table. A search puts its own in its place.
        measured=np.zeros((1, 2), np.int64),
        listed=space.listed,
        alpha=parameters.alpha,
        break_even=parameters.break_even_walk,
        epsilon=parameters.epsilon,
        window=math.inf if window is None else window + MINUTES_MARGIN,
        seats=parameters.seats,
        clock=service.clock,
        stretch=stretch,
        has_caps=parameters.delay_matters or bool(np.isfinite(riders[:, problem.WALK_CAP]).any()),
        pair_limit=math.inf,
        metres_per_minute=0.0,
        # Any γ gives the same guarantee for most rules; a fixed one keeps rounding out of it.
        gamma=parameters.gamma if rule and rule.guarantee_uses_gamma else 1.0,
        guarantee=rule.address if rule else 0,
        guarantee_needs_subgroups=bool(rule and rule.needs_subgroups),
        straight_lines=stretch.exact,
    )
