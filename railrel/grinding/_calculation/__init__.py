"""The equations of grinding, on arrays. One curve and a whole table go through the same code.

The last axis of every array runs over the curves. The decisions of a plan may have further axes in front, so that a
search prices many plans in one call. Read in this order:

1. `metal_loss`: what traffic and grinding take off each rail, and so its wear life.
2. `surface_cracks`: how deep cracks grow between visits, and what that does to the defect rate.
3. `rail_breaks`: the expected defects in a rail's life, and in its worst year.
4. `cost`: the cost a year of a plan, from those three.
5. `search`: the cheapest plan.

`simulation` follows the same rails visit by visit under random wear. `reddy` has the thesis's own sums.
`chunks` joins the pieces in which long runs are done.
"""
