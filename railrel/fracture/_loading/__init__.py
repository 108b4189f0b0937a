"""What drives a crack: the growth law, the stress cycles, and the mean of S^m that they give together.

Read the files in this order.

1. `_laws` and `_spectra`: the public models. `_cycles` and `_walker` hold what the kernels need of each.
2. `_stress_moment`: E[S^m], and the share of it that passes the threshold.
3. `_counted_moment` and `_weibull_moment`: those two figures for each kind of spectrum.
4. `_load_case`: the choice between them, for many cracks at once.
"""
