"""The kernel for everything beyond the plain problem."""
