"""Crack shapes: the factor Y in K = Y σ √(π a). Read the files in this order.

1. `_intensity`: K at unit stress, which is all that crack growth needs of a shape.
2. `_base`: what every geometry offers, and what a new one must supply.
3. One file for each shape: `_semi_elliptical`, `_newman_raju`, `_embedded`, `_edge` and `_tabulated`.
"""
