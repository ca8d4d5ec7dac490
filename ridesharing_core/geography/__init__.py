"""Where things are on Earth: coordinate systems, projection, and the land under a map."""
