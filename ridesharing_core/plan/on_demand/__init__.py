"""A service on demand: from trips and a fleet to the dispatcher, and from its log to a result."""
