"""Numerical methods that know nothing of rails: roots, minima, maxima and confidence intervals.

SciPy does the work wherever one problem is solved at a time. What is written out here solves thousands of
problems at once, as arrays. No routine returns the last value of an iteration that has not converged: it raises
`railrel.errors.ConvergenceError`.
"""
