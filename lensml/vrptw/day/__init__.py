"""A day under way: its past as data, and its rest as an ordinary instance."""
