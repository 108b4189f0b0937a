"""FORM and SORM: the design points of a limit state, and the probabilities that follow from them.

A design point is a local minimum of |u| on G(u) = 0. Read in this order:

1. `first_order`: the public `form` and its result, with its `caveats` and `sensitivities`.
2. `hlrf`: the iteration that finds one design point from one start point.
3. `design_points`: the multistart that settles a smooth problem with one design point. It takes start points from
   `rays`, and tests its answer by `optimality`.
4. `global_search`: where to start for every other problem. It hands each start point to `local_search`, which
   uses `corners` where there is no gradient.
5. `sparing_search`: what goes before those two where calls are costly or capped. It tests a function for `noise`, and
   settles a smooth one by a `survey`.
6. `second_order`: the public `sorm` and its result, on the formulas of `paraboloid`.
7. `batch`: FORM for all the values of a reliability curve at once.
"""
