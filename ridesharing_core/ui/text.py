"""Keeping users' text as text where Streamlit reads Markdown."""

import re

from ridesharing_core.support.messages import without_flags

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, icons and bare addresses are recognised after escapes have been removed.
_SHORTHAND = re.compile(r"(:(?=[\w+-]+:|[A-Za-z/])|www(?=\.)|@)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain_label(text: str) -> str:
    """Escape a widget's label only if need be, since a screen reader reads escapes out.

    Text that Markdown cannot mistake, such as `$/km` or `CHF`, is left as it is.
    """
    marks = set(_PUNCTUATION.findall(text))
    # Two dollar signs would enclose a formula.
    if marks <= set("$/()%") and text.count("$") < 2:
        return text
    return plain(text)


def plain_message(message: object) -> str:
    """Escape a note or an error, leaving out its advice for the command line."""
    return plain(without_flags(message))


def plain(text: object) -> str:
    """Return Markdown that shows exactly this text, on one line.

    Money needs it too, for its `$`.
    """
    line = _SHORTHAND.sub(rf"\1{_WORD_JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)
