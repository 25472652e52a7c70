"""The quick kernel for one depot, like vehicles and time equal to distance."""
