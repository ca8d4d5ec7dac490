"""Options side by side, be they kept scenarios or the points of a sweep."""
