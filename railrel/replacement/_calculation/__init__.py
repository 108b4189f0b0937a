"""The equations of age replacement. Each takes a life and the `Terms` of a policy.

A *cycle* is one rail's time in track, until it breaks or is renewed. A *rate* is a cost for one unit of age, spent
evenly for ever. Read in this order:

1. `survival_integrals`: the two integrals over a life that every cost needs.
2. `cycle`: the expected cost and service of one cycle. `shang` has the thesis's approximation of the same.
3. `policy_cost`: the rate of the rail in track and all that follow it.
4. `search`: the best renewal age.

`simulation` checks 1 to 3 by drawing lives, `uncertainty` repeats 4 for many lives, and `fleet` counts renewals and
breaks year by year.
"""
