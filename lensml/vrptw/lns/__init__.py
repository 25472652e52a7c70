"""Routing as a problem for the search loop: the plan, neighborhoods, features and repairs."""
