"""The failure probability from few evaluations, by active learning on a Gaussian-process surrogate.

Read in this order:

1. `active_learning`: the rounds of fitting, sampling and evaluating, and when they stop.
2. `gaussian_process`: the surrogate, and the choice of the scales on which it is fitted.
3. `population`: weighted samples of the surrogate, which give the probability and its interval.
4. `experimental_design`: the points at which the limit state is evaluated.
5. `calls`: their evaluation, with a second try where a call gives no value.

These are kernels: they take a plain function of points in standard normal space, of shape (n, points).
"""
