"""What happens if something changes."""

from ridesharing_core.ui.compare.layout import compare_page
from ridesharing_core.ui.frame import page

with page("Compare", "What happens if something changes?"):
    compare_page()
