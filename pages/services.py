"""The address at which services were compared. That is now a question on Compare."""

from ridesharing_core.analyses.sweep_questions import services_question
from ridesharing_core.ui import state
from ridesharing_core.ui.compare.sweep_view import ask
from ridesharing_core.ui.frame import redirect

redirect("compare", lambda: ask(services_question(state.parameters().max_delay)))
