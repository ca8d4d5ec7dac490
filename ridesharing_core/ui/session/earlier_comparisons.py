"""What the Studies and Services pages of earlier releases were asked, as a question of Compare."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ridesharing_core.ui.session.model import Session

_SWEEP = "sweep"
_SERVICES = "services"


def with_earlier_comparisons(session: Session) -> Session:
    """Return the session with an earlier release's comparison turned into a sweep.

    A saved sweep is preferred to a comparison of services. Damaged axes are left as they are, so
    that the rest still opens.
    """
    options = dict(session.options)
    views = dict(session.views)
    sweep: dict[str, Any] = dict(options.get(_SWEEP, {}))
    shown = views.pop(_SWEEP, {})
    if session.swept is not None and "figure" not in sweep:
        sweep["figure"] = shown.get("figure", "vehicle_km_saved_share")
        sweep["rules"] = shown.get("rules", [])
        with suppress(LookupError, TypeError, AttributeError):
            sweep["axes"] = dict(_axis(*each) for each in sweep["axes"].items())
    elif not sweep and _SERVICES in options:
        asked = options.pop(_SERVICES)
        sweep = {
            "axes": {"max_delay": [], "service": []},
            "figure": asked.get("measure", "vehicle_km"),
            "held": asked.get("tolerated"),
        }
    if sweep:
        options[_SWEEP] = sweep
    return replace(session, options=options, views=views)


def _axis(name: str, values: list[Any]) -> tuple[str, list[Any]]:
    """Return a sweep's axis under its present name and unit."""
    if name == "participation":
        return "demand_scale", [percent / 100 for percent in values]
    return name, values
