"""Jobs that join search, routing and learning, and the adapters to the outside."""
