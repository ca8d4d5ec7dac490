"""One wording of a note or an error serves the command line and the pages.

A message names a flag only in brackets, or in a later sentence of its own, and reads well without.
"""

import re

_QUOTED = r"“[^”]*”|'\w+=[^']*'"
_FLAG = r"--[a-z][a-z-]+"
_SENTENCE = re.compile(rf"(?:{_QUOTED}|[^.?]|[.?](?!\s))+[.?]?")
_BRACKETED_FLAG = re.compile(rf"({_QUOTED})| \({_FLAG}[^()]*\)")
_NAMES_A_FLAG = re.compile(rf"\s{_FLAG}")


def without_flags(message: object) -> str:
    """Return a message without its mentions of flags. A planner's own quoted words stay."""
    text = _BRACKETED_FLAG.sub(lambda found: found[1] or "", str(message))
    cause, *others = _SENTENCE.findall(text) or [text]
    flagless = [each for each in others if not _NAMES_A_FLAG.search(re.sub(_QUOTED, "", each))]
    return "".join([cause, *flagless])
