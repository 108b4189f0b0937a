"""A Weibull life whose scale depends on the track and the steel.

`fit` holds `fit_covariates`, `accelerated_life` finds its estimate, and `form_checks` tests its assumptions. `model` is
the estimate as the answers use it. `result` holds `CovariateFit`, whose answers are the life of one kind of rail in
`group_life`, a table of such lives in `group_table`, and the breaks to come in `forecast`.
"""
