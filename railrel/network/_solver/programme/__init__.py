"""A work programme: renewals that share work sites, and test intervals that a line or a test fleet shares.

The problem
-----------
To the program at the head of `_solver` this adds terms that tie a segment to its neighbours and to its line. The
segments are in their order along each track, and x(s, t) = 1 where segment s is renewed in year t.

==============  ==================================================================================
k(g, t)         The test interval of the *group* g in year t. A group is a line, or one segment.
c(s, t, a, k)   The discounted cost of the year, for a rail of age a at the interval k; e is its excess.
n(t)            The work sites of year t: Σₛ max(0, x(s, t) − x(s − 1, t)), along touching segments.
F               The setup price of a site.
D(g, t, k)      The km that a group's tests cover in a year, and K the most that all may cover.
==============  ==================================================================================

With d(t) the discount factor::

    minimise    Σ (c + M e) + Σ d(t) [Σₛ r(s) x(s, t) + F n(t)] + the depreciation at the horizon
    subject to  Σₛ r(s) x(s, t) + F n(t) ≤ B(t)        dual price λ(t)
                Σ D(g, t, k(g, t)) ≤ K                 dual price κ(t)
                committed and barred renewals, and the least length of a site

The method
----------
1. `problem`: the program as a record, and the table of a rail's states.
2. `intervals`: the best test intervals for given renewals.
3. `sites`: the best work sites of one year.
4. `dual`: prices at which the segments can be solved one by one, and the lower bound that they give.
5. `local_search`: work sites moved between years, split, joined, added and dropped.
6. `integer_program`: a small programme solved exactly.
7. `solver`: these steps in order.

The other steps take a fixed number of passes over the segments, so time and memory grow in proportion to them. The
plan always keeps the constraints and the bound is always valid; the gap between them shows how well the search did.
"""
