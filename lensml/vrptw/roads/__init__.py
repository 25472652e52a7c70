"""Times, distances and lines along real roads."""
