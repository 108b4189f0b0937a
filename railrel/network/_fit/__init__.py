"""What the log says about each type of defect: how often it starts, and how soon it breaks the rail.

The two questions are fitted apart, the first on the ages at which defects were logged and the second on their
outcomes. In order:

1. `defect_types`: which of the log's types are fitted, and which are pooled.
2. `growth_interval`: the share of defects that break the rail, and the mean growth interval that explains it.
3. `intensity`: the rate at which defects start, with the covariates that the log can support.
4. `completeness`: signs that the log lacks part of what happened.
5. `forecast`: the fitted model as plain records, and its counts with their prediction intervals.
6. `result`: the fit as the user sees it.
7. `fitting`: `fit_network`, which joins these steps.
8. `backtest`: the same fit without the last years, against what then happened.
"""
