"""Random histories of a rail under a schedule, as a check on the renewal equation.

Read `histories`, which plays them out, and then `result`.
"""
