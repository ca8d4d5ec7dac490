"""The dispatcher of a service on demand: compiled code that runs one fleet through one day."""
