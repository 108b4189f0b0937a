"""The event tree of a schedule, and Kashima's own way to work it out.

Read in this order:

1. `branches`: every branch of a small tree, from what becomes of one rail.
2. `kashima`: the thesis's convention, for the tree and for a plan with any number of inspections.
3. `result`: the tree as the user sees it.
"""
