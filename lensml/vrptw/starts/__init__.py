"""First solutions: greedy insertion, savings, and fitting the fleet."""
