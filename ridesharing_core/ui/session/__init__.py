"""What a planner has set in one tab: its model, the one way to change it, and its project."""
