"""The expected cost and the break probability of one schedule, without listing its branches.

Read in this order:

1. `renewal`: the equation that links each rail to those laid after it, and its solution.
2. `single_rail`: the equation's coefficients, which say what becomes of one rail.
3. `grid`: the tonnages at which the equation is solved.
4. `estimate`: cost and risk from a solution, with their errors.
5. `refinement`: more cracks and a finer grid, until those errors are small enough.
"""
