"""The equations of grinding, on arrays. One curve and a whole table go through the same code.

The last axis of every array runs over the curves. The decisions of a plan may have further axes in front, so that a
search prices many plans in one call. Read in this order:

1. `_metal_loss`: what traffic and grinding take off each rail, and so its wear life.
2. `_surface_cracks`: how deep cracks grow between visits, and what that does to the defect rate.
3. `_rail_breaks`: the expected defects in a rail's life, and in its worst year.
4. `_cost`: the cost a year of a plan, from those three.
5. `_search`: the cheapest plan.

`_simulation` follows the same rails visit by visit under random wear. `_reddy` has the thesis's own sums.
`_chunks` joins the pieces in which long runs are done.
"""
