"""The renewal years of least cost within yearly budgets, and a lower bound that proves how good they are.

The solver sees only tables of numbers, which `_plan/costing.py` fills. It knows nothing of defects or wear.

The problem
-----------
Each segment s follows one *path* p: the set of years t = 0 … T − 1 at whose start it is renewed.

=========  =======================================================================================
c(s, p)    The present value of all that the segment costs on that path.
e(s, p)    Its *excess*: the km-years over the limits on breaks and wear, weighted by how far over.
r(s)       The price of one renewal.
a(p, t)    1 if the path renews in year t, and otherwise 0.
B(t)       The renewal budget of year t.
E          The excess that is free of penalty: what no sharing of the budgets could avoid.
M          The penalty on each further unit of excess, high enough to put the limits before cost.
=========  =======================================================================================

With x(s, p) = 1 for the chosen paths, and z for the excess beyond E, the integer program is::

    minimise    Σ c(s, p) x(s, p) + M z
    subject to  Σ r(s) a(p, t) x(s, p) ≤ B(t)    for each year t       dual price λ(t) ≥ 0
                Σ e(s, p) x(s, p) − z ≤ E                              dual price 0 ≤ μ ≤ M
                Σₚ x(s, p) = 1                   for each segment s
                x(s, p) ∈ {0, 1},  z ≥ 0

The budgets are hard, and the limits are soft. So there is always a feasible plan: to renew nothing.

The method
----------
A segment has 2ᵀ paths, but only the T + 1 *coupling constraints* (the budgets and the excess) tie it to the others.
Lagrangian relaxation moves these into the objective, at their dual prices::

    L(λ, μ) = Σₛ minₚ [c(s, p) + μ e(s, p) + r(s) Σₜ λ(t) a(p, t)] − Σₜ λ(t) B(t) − μ E

The bracket is the *Lagrangian cost* of a path. For any λ ≥ 0 and 0 ≤ μ ≤ M, no feasible plan has an objective below
L, because the terms that were added are at most zero for such a plan. The files, in the order in which to read them:

1. `paths`: how a path is stored.
2. `shortest_paths`: the minimum over p, which is a shortest path through the years, by dynamic programming.
3. `problem`: the program above as a record, with its objective.
4. `master_problem` and `column_generation`: the prices that make L greatest. They are the dual prices of the linear
   relaxation, in which a segment may follow a mixture of paths.
5. `rounding`: from that mixture to one path a segment; a repair where this puts a segment over a limit; and a local
   search that spends what is left of the budgets. The outcome is the *incumbent*, the best plan in hand.
6. `branch_and_bound`: a search among the few choices whose reduced cost is small enough to beat the incumbent.
7. `solver`: these steps in order.

The folder `programme` solves the wider problem in which segments also share work sites and test intervals.

Where the budgets cannot meet the limits, the penalty M z dwarfs the cost, and a small gap in the objective says little
about the cost. Unless its bound is close already, `solver` then solves a second time, with E raised to the excess of
the plan in hand. That bounds the cost of any plan with no more excess, and may find a cheaper one.

Every step has a limit on its work, and none needs to converge for the answer to be true: the plan is always within
the budgets, and the bound is always valid. A step that stops early widens the gap between the two, which the plan
reports, with a caveat if it is large.

References
----------
Dantzig, G. B. and Wolfe, P. (1960). Decomposition principle for linear programs. *Operations Research* 8, 101–111.
"""
