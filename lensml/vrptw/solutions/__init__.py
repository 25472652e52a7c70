"""Checking routes, and showing them as schedules and plots."""
