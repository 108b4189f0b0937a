"""From a fit, prices and limits to a finished plan.

A plan is made in three stages. Grinding and lubrication are chosen first, and give each rail a wear life. The test
interval is chosen next, for every age that a rail may reach. That leaves only the renewal years, which compete for
the budget and go to `_solver`. In order:

1. `prices`: the prices that are needed, for a km of track.
2. `wear`: grinding, lubrication and the wear life.
3. `costing`: what a rail costs in each year of its life, at the best test interval, and what it is worth at the end.
   `inputs` and `track` hold what it needs, and `yearly_costs` prices a year at each test interval.
   `traffic` and `growing_traffic` extend it to traffic that changes, and `repair_welds` corrects its defect rates.
4. `fixed_tonnage`: the usual rule for the renewal years, against which the solver's are judged.
5. `outcome`: the ages, defects, breaks and spend that follow from a choice of renewal years.
6. `caveats`: the limits that it misses, and reasons to trust it less.
7. `planner`: these steps joined.
8. `result`: the plan as the user sees it, with `wording` and `printed_tables`.

Where neighbours share work sites, or lines share test intervals, the last two stages are solved together. That is in
`programme_planner` and the folder `programme`, which also reads a planner's edited plan.
"""
