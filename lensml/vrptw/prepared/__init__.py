"""An instance in the form that compiled code reads, and the part of a plan that a repair gets.

`instance.prepare` is the entry point, and runs once before a search. It builds the `Network`, which
every instance has, and the `TripsAndBreaks` and `LatenessAndGroups`, which only some instances
need.

Invariants:
- A depot's or customer's node number is its row in the instance. Only a repair's workspace
  renumbers the nodes, in a copy.
- Times count from the earliest opening of any depot.
- Vehicle types that can stand in for one another share one index, the `vehicle_type`.

Source: the data layout is our own. Each module names the source of its method.
"""
