"""The address at which scenarios were compared. They are now on Compare."""

from ridesharing_core.analyses.sweep import CompareView
from ridesharing_core.ui import state
from ridesharing_core.ui.frame import redirect

redirect("compare", lambda: state.choose(CompareView, view="scenarios"))
