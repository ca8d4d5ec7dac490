"""Numbers that are typed as text.

A browser's own number field reads `2,5` as 25, and Streamlit's cannot be emptied once it has a
default.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import widgets

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_THOUSANDS_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+")
_MAX_CHARACTERS = 24


def read_number(text: str, label: str, currency: str = "") -> float | None:
    """Return the number in a text, or None if it is empty.

    A comma is a decimal mark, unless it separates thousands. `label` names the field in an error.
    The text may start or end with `currency`, or else with the one that the label gives, as
    `Flat fare ($)` does.
    """
    subject, _, unit = label.removesuffix(")").partition(" (")
    sign = "".join(currency.split()) or unit.partition("/")[0]
    digits = "".join(text.split()).replace("−", "-")
    # The sign alone is no number, and must not pass for an empty field.
    if digits != sign:
        digits = digits.removeprefix(sign) if digits.startswith(sign) else digits.removesuffix(sign)
    if not digits:
        return None
    if _THOUSANDS.fullmatch(digits):
        digits = digits.replace(",", "")
    elif _THOUSANDS_BY_POINTS.fullmatch(digits):
        digits = digits.replace(".", "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise RidesharingError(f"{subject} takes a number, such as 2.5, not “{text.strip()}”.")
    return number


def write_number(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def number_field(
    name: str,
    label: str,
    value: float | None,
    on_change: Callable[[float | None], object],
    currency: str = "",
    **style: Any,
) -> None:
    """Draw a text field for a number.

    `on_change` gets None when the field is emptied. If it raises, the field shows `value` again.
    `currency` is for an amount whose label names none.
    """
    widgets.text(
        name,
        label,
        write_number(value),
        lambda text: on_change(read_number(text, label, currency)),
        max_chars=_MAX_CHARACTERS,
        autocomplete="off",
        **style,
    )
