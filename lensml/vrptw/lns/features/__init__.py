"""The sets of features that describe a neighborhood."""
