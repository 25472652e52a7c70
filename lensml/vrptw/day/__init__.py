"""Re-planning a day that is under way: its past as data, and its rest as an ordinary instance.

The solver and the checker know nothing of the past. This package works out what each vehicle has
done by `now`, describes the remaining work as an `Instance`, and puts the past back in front of a
solution to that instance. The data goes through these steps:

1. `planned` reads one vehicle's route from the plan, as a `Planned`. Before that, `done_times`
   puts the stops in the order in which the driver says that they were served.
2. `driving` follows that route up to now, and returns the fixed stays as a `Driven`.
3. `goods` finds out where each order's goods are, and `loads` what each vehicle has on board.
4. `day` runs steps 1 to 3 for all vehicles. Its `Day` has a `Progress` (see `progress`) for each
   vehicle that has set out.
5. `rest` turns the `Day` into an instance, as a `Rest`. `rides` adds the deadlines of shipments.
6. `whole_day` joins the past and a solution of the rest into routes, totals and a timetable.

`lensml.solving.day_solver` solves the rest between steps 5 and 6. `checking` judges a user's plan
at that point instead, with `stated_times` for the times in it.

Terms:
    orders: Today's instance, with each order's status. Its rows are the rows that users see.
    plan: The earlier solution that the vehicles are following, as an `EarlierPlan`.
    stated: Written in the plan, as opposed to worked out here. An unstated figure is NaN or None.
    stay: A vehicle's time at one stop or on one break, as a `Stay`.
    position: The index of a stay in one vehicle's list of stays.
    fixed stay: A stay that re-planning cannot change. The last fixed stay is where the vehicle is
        or is driving to, so it may lie after now.
    ahead: The plan's stays that are not fixed, including those at stops that were skipped.
    state: One vehicle's `Progress`.
    set out: To leave a stop or, at a depot, to begin loading.
    deleted stop: A stop of the plan that is no longer among the orders. Its stay has no `row`.
    via: A stay at which the vehicle serves nobody, such as a cancelled stop that it drove to.
    closed order: An order that needs no further visit. Any other order is open.
    handover: A vehicle brings goods back to a depot, so that another trip can deliver them.
    tolerance: How far a time or a load in a schedule may be off, because schedules are rounded.

Invariants:
    - Neither the orders nor the plan that a caller passes is modified.
    - Rows are those of the orders, except in `Rest.instance` and in solutions of that instance.

The method is our own. docs/replanning.md describes it for users.
"""
