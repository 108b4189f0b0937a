"""Estimates from the records alone, without a life distribution.

`at_risk` counts the rails under observation at each age. On it rest `kaplan_meier`, for exact ages, and `turnbull`,
for intervals. `plotting_positions` gives the points of a probability plot, and `probability_paper` frames them.
`ties` first makes equal the ages that differ only by rounding.
"""
