"""Vehicle routing with time windows: instances, files, neighborhoods, features and repairs."""
