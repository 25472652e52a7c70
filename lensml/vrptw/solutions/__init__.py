"""Checking routes, showing them as schedules and plots, and matching earlier plans."""
