"""The share of defects that break the rail at any test interval, with its uncertainty.

A log shows that share at the intervals under which it was made. How it responds to another interval depends on the
scatter of the growth interval (P-F interval), the probability of detection, and the share that no test can find. A log
shows these weakly or not at all, so they are carried as a posterior. In order:

1. `assumptions`: what the user has fixed.
2. `laws`: the share that breaks, tabulated from `railrel.defects.Defect`.
3. `outcomes`: the log's counts by test interval, and the two readings of breaks that have a type of their own.
4. `candidates`: laws that give a certain share at the log's intervals.
5. `posterior`: the priors, the weight of each candidate, and draws from them.
6. `summary`: the draws as one law for costs, cautious curves for limits, and the spread for intervals.
7. `spread`: sums of breaks under every draw.
8. `caveats`: what the user is told of all this.
"""
