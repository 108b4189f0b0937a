"""What a fit expects of the coming years if nothing changes, as the user sees it. `_fit.forecast_tables` builds it.

1. `logged`: what the log itself shows: counts by month and type, the last 12 months, and whether segments differ.
2. `caveats`: what a forecast cannot know.
3. `compliance`: each line against a rule.
4. `tables` and `plots`: the forecast in the units of the user's files.
5. `result`: `NetworkForecast`.
"""
