"""The address at which projects were listed. They now stand at the top of every page."""

from ridesharing_core.ui import state
from ridesharing_core.ui.frame import redirect
from ridesharing_core.ui.toolbar.layout import OPEN_PROJECTS

redirect("explore", lambda: state.scratch().update({OPEN_PROJECTS: True}))
