"""Ruin and recreate with simulated annealing, compiled with Numba: the native repair.

A repair copies some routes into a `Workspace` (`workspace_building.py`), takes thousands of steps
on them (`runs.py`), and reads the saved routes back. Read `workspace.py` first: nearly every
function here takes a workspace, and that module explains its fields.

The life of a step, which `run_annealing` in `annealing.py` drives:

1. Ruin (`ruin.py`). Strings of customers near a random centre are removed from their routes. Two
   routes may then swap tails at the cuts, or a stretch may be reversed (`crossing.py`). With a
   fleet, a route may also be emptied, opened or given another vehicle (`general/ruin.py`).
2. Draw the allowance: the rise in cost that annealing will accept. Drawing it before the insertions
   lets a hopeless step end early.
3. Sort the removed customers, in an order drawn at random (`ordering.py`).
4. Recreate (`plain/insertion.py` or `general/insertion.py`). Each customer goes into its cheapest
   gap, except that a few gaps are skipped at random.
5. Keep the step or undo it (`steps.py`). If a kept step leaves feasible routes, they may be saved.

`moves.py` has the probabilities of these choices. `packing.py` drives the same steps to another
end: fitting customers that have no route into the vehicles at hand.

The other parts:

- `plain/` and `general/` are the two kernels that schedule routes and insert customers: a quick one
  for plain instances, and one for all others. `kernels.py` chooses between them at compile time,
  and both scan routes with `four_gaps.py`.
- `folding.py` and `pinning.py` turn each stretch that a repair leaves alone into one stop.
- `whole_route.py` evaluates a route stop by stop where merging segments is not enough, as with
  breaks or lateness. It uses `trial_route.py`, `late_times.py` and `priced_times.py`.
- `tours/`, `enumeration.py` and `exact_cover.py` need no workspace. They are Lin-Kernighan for a
  single route, an exact search for very small instances, and set partitioning.

Invariants:
- A step allocates no memory. All its arrays are made with the workspace.
- All random numbers come from the seed that the caller gives, so a run can be repeated.
- Overload, excess duration and blocked arcs are allowed at a penalty while annealing, but annealing
  saves only routes without them.

The method is slack induction by string removals (Christiaens and Vanden Berghe, Transportation
Science, 2020), with tail swaps, reversals, folds and penalised overload added.
"""
