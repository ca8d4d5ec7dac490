"""Every figure, declared once, and how to read it from a result."""
