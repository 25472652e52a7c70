"""Chained Lin-Kernighan, for one route whose legs cost the same both ways and that has no limits.

`building.py` turns the route into a closed tour (`tour.py`) and back. `kicks.py` is the main loop,
and `lin_kernighan.py` is its local search.

Invariants:
- Only the sum of the legs' costs counts. No time, load or other limit is tested.
- The route keeps its vehicle and its stops. Only their order changes.

The method is that of Martin, Otto and Felten (1991): disturb the tour with a double bridge, improve
it with Lin and Kernighan's search (1973), and accept the result by annealing.
"""
