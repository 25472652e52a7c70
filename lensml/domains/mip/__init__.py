"""Integer programs as a domain."""
