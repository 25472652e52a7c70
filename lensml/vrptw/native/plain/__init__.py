"""The quick kernel for plain instances: one depot, identical vehicles, and time equal to distance.

`routes.py` computes a route's times and totals, `scan.py` finds a customer's cheapest gap on one
route, and `insertion.py` chooses among the routes and inserts.

Invariants:
- Every route starts and ends at node 0, and its cost is its distance.
- Time windows are hard. Overload is the only violation that has a penalty.
- Nothing here reads `work.fleet`, which is None.

The method is that of Christiaens and Vanden Berghe (2020), with penalised overload added.
"""
