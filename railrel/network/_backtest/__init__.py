"""How well a fit would have foretold the last years of its log.

1. `scores`: a forecast against what happened, and against past counts alone.
2. `backtest`: the fit without the last years of its log, scored on those years.
"""
