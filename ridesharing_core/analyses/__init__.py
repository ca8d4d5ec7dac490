"""Questions about a result. Each is declared once, for its page, the report and the console."""
