"""The growth integral: the cycles that a crack takes to reach a size, and the inverse, for many cracks at once.

Sizes here are x = ln(size in mm). Read the files in this order.

1. `sizes`: where a crack breaks, and where it stops.
2. `closed_form`: the equation of growth, and its solution for a constant Y.
3. `quadrature`: its solution otherwise, by panels that each have the closed form.
4. `sample`: the public `CrackSample`, which answers from either.
5. `solver`: the steps from the values of the inputs to a sample, or to a safety margin.
6. `varying`: the same where the residual stress varies with size, or the thermal stress with the season.
7. `rate_table`: its sums over the seasons and the spectrum, found once for a large sample.
"""
