"""The answers: their fields, how they print, the data of their plots, and their caveats.

Read `_plan` first, for one curve. `_curve_plans` is the same for a table, and `_simulation` the spread under random
wear. `_breakdown` gives each its cost, and `_caveats` its warnings.
"""
