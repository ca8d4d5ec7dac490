"""The Compare page: what happens if a setting changes, and kept scenarios side by side."""
