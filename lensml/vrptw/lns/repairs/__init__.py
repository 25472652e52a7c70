"""Ways to rebuild a few routes."""
