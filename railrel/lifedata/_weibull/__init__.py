"""The Weibull life by maximum likelihood, and all that follows from it.

Start with `fit`, which holds `fit_weibull`. Its kernels, in order:

- `parameters`: the records in which estimates are passed on.
- `profile`: the likelihood at many shapes, or for many samples, at once.
- `maximum`: the estimate, or the reason why there is none. `right_censored` is its fast path.
- `bounds`: Wald, likelihood-ratio and percentile bounds on any function of the parameters.
- `shape_prior`: the posterior, where the shape is given as a distribution.
- `samples` and `bootstrap`: samples like the records, and what their fits show.

`result` holds `WeibullFit`. It answers each question by handing a `fitted.FittedLife` to one of these:

- `estimates`: lives and reliabilities, from the formulas in `life_formulas`.
- `forecast`: the breaks to come, from `break_counts`.
- `goodness_of_fit`: the test of fit, from `excess_failures`.

`modes` fits a life to each failure mode.
"""
