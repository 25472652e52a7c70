"""Mending an earlier plan, the price of disruption, and what changed."""
