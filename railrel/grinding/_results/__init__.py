"""The answers: their fields, how they print, the data of their plots, and their caveats.

Read `plan` first, for one curve. `curve_plans` is the same for a table, and `simulation` the spread under random
wear. `breakdown` gives each its cost, and `caveats` its warnings.
"""
