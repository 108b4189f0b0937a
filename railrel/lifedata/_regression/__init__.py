"""Weibull lives by regression, of two unrelated kinds.

`rank_regression` draws the least-squares line through the points on Weibull paper. `covariates` holds
`fit_covariates`, in which the scale depends on the track and the steel, and `accelerated_life` finds its estimate.
"""
