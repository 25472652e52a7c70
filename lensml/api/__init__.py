"""The public functions. They turn the names of selectors and repairs into objects."""
