"""A curve of the probability of detection (POD) against crack size, from the hits and misses of a trial.

Read in this order:

1. `links`: the forms that the curve can take.
2. `likelihood`: the best curve of a form, and the confidence bounds on the size found nine times in ten.
3. `fit`: the checks on a trial, `fit_detection` and its result.
"""
