"""The expected counts and costs of a life, without sampling.

Defects do not affect each other, so expected counts add. Each defect ends in a repair, whose welds develop the next
generation of defects, and the life is the sum of its generations. Read the files in this order.

================  =================================================================================
`generations`     The recursion from one generation to the next, which uses the next three files.
`grid`            The pieces into which a life is cut.
`arrivals`        How many defects appear in each piece: along the rail, and in welds.
`detection`       What becomes of them: they are found, break the rail, or stay hidden.
`counts`          The fates summed from now to each renewal tonnage.
`zhao`            The closed form of Zhao et al., which can take the place of the recursion.
`totals`          All those steps in turn on one grid, and the cost that follows.
`refinement`      The grid halved until the totals settle, which also gives their error.
`evaluation`      The result, `LifeCycleEvaluation`.
================  =================================================================================
"""
