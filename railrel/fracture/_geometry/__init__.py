"""Crack shapes: the factor Y in K = Y σ √(π a). Read the files in this order.

1. `intensity`: K at unit stress, which is all that crack growth needs of a shape.
2. `base`: what every geometry offers, and what a new one must supply.
3. One file for each shape: `semi_elliptical`, `newman_raju`, `embedded`, `edge` and `tabulated`.
4. `head`: a crack in a rail's head, from the tables in `head_tables`. `head_area` sizes it, and an embedded one.
"""
