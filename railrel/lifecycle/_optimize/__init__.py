"""The search for the best renewal tonnage, inspection intervals, repair weld, grinding and lubrication.

A *policy* is a repair weld with inspection intervals. One analysis of a policy gives its cost at every renewal
tonnage, which is its *cost curve*. So the search is over policies, and the best renewal is read off each curve.
A *treatment* is a grinding interval with a lubrication. Where there is a choice of them, `treatments` finds the best
after step 1, and the other steps are made under that one.

1. Rail in service first needs the optimum of the new rail that will replace it (`LifeCycle._optimum`).
2. The range of renewal tonnages is widened until it reaches well past the optimum (`horizon`).
3. Every weld is tried with constant intervals on a ladder of round values, from the longest down, until shorter ones
   clearly cannot pay. Intervals that the user lists are all tried (`search`).
4. Where intervals may shorten with age, the best constant one is improved band by band (`shortening`).
5. The winner is evaluated to full accuracy. If it then exceeds the limit on breaks, its curve is corrected and the
   choice is made again (`winner`).

Read the files in this order.

==================  ===============================================================================
`candidates`        What may be chosen: the user's choices and limits, and our own round values.
`objective`         What is minimised: the mean or a percentile, for new rail or rail in service.
`cost_curves`       The curve of each policy, worked out once, on a grid that is just fine enough.
`search`            Step 3.
`shortening`        Step 4.
`horizon`           Step 2.
`winner`            Step 5.
`treatments`        The least cost under every treatment, from the analyses of a few.
`joint`             The treatments screened, and the best searched in full.
`near_optimal`      The near-optimal ranges.
`search_caveats`    The warnings where the winner lies on an edge of the search.
`optimum`           The result, `LifeCycleOptimum`.
`weld_price`        The price at which another weld stops paying. It uses step 2.
`break_even`        Its result, `WeldBreakEven`.
==================  ===============================================================================
"""
