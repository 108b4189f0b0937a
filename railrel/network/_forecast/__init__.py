"""What a fit expects of the coming years if nothing changes, and how well it would have foretold the last ones.

1. `result`: the forecast by year, line and segment.
2. `scores`: a forecast against what happened, and against past counts alone.
3. `backtest`: the fit without the last years of its log, scored on those years.
"""
