"""Options side by side, whether they are saved scenarios or the points of a sweep."""
