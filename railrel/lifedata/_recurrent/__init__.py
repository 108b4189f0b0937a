"""Defects on track that is repaired and stays in service: the power-law Poisson process.

`fit` holds `fit_recurrent`. `likelihood` states the model, and `maximum` finds its estimate. `segments` turns the
estimate into each segment's own factor and expected defects, and `defect_rate` into the curves of its plot. `result`
and `forecast` hold the two results. `log` checks the input, which `mean_cumulative` also takes, to estimate the
defects without a model.
"""
