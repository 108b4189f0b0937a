"""What follows from the inspections of one rail: when the next is due, and what a defect calls for.

Read in this order:

1. `finding`: what one inspection showed.
2. `likelihood`: the probability of a series of findings, for any one crack.
3. `updating`: Bayes' rule over weighted cracks, and the tonnage at which the next inspection is due.
4. `result`: that outlook as the user sees it.

For a defect without a history, and for the remedial tables, see `railrel.fracture.assess_defect`.
"""
