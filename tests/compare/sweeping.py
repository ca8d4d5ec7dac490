"""Sweeps without a page."""

import numpy as np

from ridesharing_core.analyses import sweep
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.solving import result_of
from ridesharing_core.render.comparing.sweep_words import sweep_words
from tests.cities import commuters, stops_at

CITY = commuters(60, span=40)
STOPS = stops_at(np.mgrid[-1500:3500:400, -1500:4000:400].reshape(2, -1).T)


def asked(axes, **options):
    return sweep.SweepOptions(axes, **{"other_days": False, **options})


def sweep_and_words(trips, axes, options=None, **inputs):
    """The finished sweep, and its `OptionWords`, which hold its cases and findings."""
    subject = Subject(result_of(Inputs(trips, **inputs)))
    options = asked(axes, **(options or {}))
    swept = sweep.sweep_of(subject, options)
    compared = sweep.ANALYSIS.run(subject, options, Work())
    cases = sweep.cases_of(swept, subject, options)
    return swept, sweep_words(swept, cases, sweep.question_of(swept, options), compared, False)
