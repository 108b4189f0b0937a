"""Failure probabilities, and shares of the variance, by sampling.

Read in this order:

1. What the samplers share: `estimates` (standard errors and intervals), `run` (seed, confidence and workers),
   `result` (the public result and its caveats), and `input_caveats`.
2. `monte_carlo`, which takes its `points` at random or stratified and is `counting` the failures among them.
3. `importance_sampling`, which sums the `weights` of points from a `mixture` of normal densities. That is fitted to
   the failure region in `mixture_fit`.
4. `subset_simulation` and `sobol_indices`, whose intervals come from repeated runs.

Each use of random numbers has its own ``_STREAM`` of the seed. Changing one changes the result of every seeded run.
"""
