"""Sharing the work evenly: searches with a cap on each vehicle's part of it."""
