"""A study: its parameters, its stages, and the interface `Domain` that a problem implements."""
