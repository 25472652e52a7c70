"""The parts of ruin and recreate for instances that are not plain.

`native/kernels.py` chooses between these functions and those of `native/plain`. The main modules
are `ruin`, `insertion` and `routes`. They share these terms:

- A position is an index into a route's row of `work.visits`. The start is position 0, the stops are
  1 to `size`, and the end is `size + 1`.
- Gap g lies between the positions g and g + 1.
- A head is a route from its start up to some stop, and a tail is a route from some stop to its end.
- A request is what is inserted as a unit: one customer, or both stops of a shipment.
- `vehicle` is a record of `network.vehicle_types`, and `vehicle_type` is its index.

Invariants:
- All functions are compiled, and none allocates. They are called only from compiled code.
- All random numbers come from `work.rng`.
- A function that `choose_by` returns is fixed at compile time, by whether a field of the workspace
  is None. So an instance pays only for the constraints that it has.

Source: slack induction by string removals (Christiaens and Vanden Berghe, 2020), with routes
evaluated by merging segments (Vidal et al., 2013).
"""
