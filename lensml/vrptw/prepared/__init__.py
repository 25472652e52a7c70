"""What is worked out once for compiled code, and the part of a plan that a repair gets."""
