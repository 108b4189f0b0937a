"""The search for the best renewal tonnage, inspection intervals, repair weld, grinding and lubrication.

A *policy* is a repair weld with inspection intervals. One analysis of a policy gives its cost at every renewal
tonnage, which is its *cost curve*. So the search is over policies, and the best renewal is read off each curve.
A *treatment* is a grinding interval with a lubrication. Where there is a choice of them, `_treatments` finds the best
after step 1, and the other steps are made under that one.

1. Rail in service first needs the optimum of the new rail that will replace it (`LifeCycle._optimum`).
2. The range of renewal tonnages is widened until it reaches well past the optimum (`_horizon`).
3. Every weld is tried with every constant interval on a ladder of round intervals (`_search`).
4. Where intervals may shorten with age, the best constant one is improved band by band (`_shortening`).
5. The winner is evaluated to full accuracy. If it then breaks the limit on breaks, the next best is taken (`_winner`).

Read the files in this order.

==================  ===============================================================================
`_candidates`       What may be chosen: the user's choices and limits, and our own round values.
`_objective`        What is minimised: the mean or a percentile, for new rail or rail in service.
`_cost_curves`      The curve of each policy, worked out once, on a grid that is just fine enough.
`_search`           Step 3.
`_shortening`       Step 4.
`_horizon`          Step 2.
`_winner`           Step 5.
`_treatments`       The least cost under every treatment, from the analyses of a few.
`_joint`            The treatments screened, and the best searched in full.
`_near_optimal`     The near-optimal ranges.
`_search_caveats`   The warnings where the winner lies on an edge of the search.
`_optimum`          The result, `LifeCycleOptimum`.
`_weld_price`       The price at which another weld stops paying. It uses step 2.
`_break_even`       Its result, `WeldBreakEven`.
==================  ===============================================================================
"""
