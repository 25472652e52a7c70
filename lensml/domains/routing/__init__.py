"""Vehicle routing as a domain: its studies, benchmarks and packaged models."""
