"""What drives a crack: the growth law, the stress cycles, and the mean of S^m that they give together.

Read the files in this order.

1. `laws` and `spectra`: the public models. `cycles` and `walker` hold what the kernels need of each.
2. `stress_moment`: E[S^m], and the share of it that passes the threshold.
3. `counted_moment` and `weibull_moment`: those two figures for each kind of spectrum.
4. `two_slope_moment` and `forman_moment`: the laws that are no single power of ΔK, built on those.
5. `load_case`: the choice between them, for many cracks at once.
6. `steady`: a table of residual stress, and a year of temperatures as a few seasons.
"""
