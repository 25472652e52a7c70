"""Drawing sets of routes, and what is known about pairs of routes."""
