"""What the log says about each type of defect: how often it starts, and how soon it breaks the rail.

The two questions are fitted apart, the first on the ages at which defects were logged and the second on their
outcomes. In order:

1. `defect_types`: which of the log's types are fitted, and which are pooled.
2. `present_testing`, `earlier_testing` and `season`: the test intervals and the months in which the log was made.
3. `growth`: the share of defects that break the rail at any test interval, with its uncertainty.
4. `covariates`, `confounding` and `intensity`: the rate at which defects start on like track, and whether it ages.
5. `neighbours` and `local_factors`: how far each segment differs from like track, and for how long.
6. `variation`: how much one year differs from the next.
7. `completeness`: signs that the log lacks part of what happened.
8. `forecast`: the fitted model as plain records, and its counts with their prediction intervals.
9. `forecast_tables` and `result`: the forecast and the fit as the user sees them.
10. `fitting`: `fit_network`, which joins these steps.

`tally` and `scatter` serve several of them.
"""
