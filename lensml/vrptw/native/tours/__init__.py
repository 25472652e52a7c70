"""Chained Lin-Kernighan, for one route whose legs cost the same both ways and that has no limits.

The method is that of Martin, Otto and Felten (1991): disturb the tour with a double bridge, improve
it with Lin and Kernighan's search (1973), and accept the result by annealing.
"""
