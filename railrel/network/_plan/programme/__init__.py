"""A plan as a work programme: work sites, one test interval for each line, and a planner's own edits. In order:

1. `rules`: the options of a programme, checked.
2. `layout`: which segments touch, and the tables of work sites and of each line's intervals.
3. `review`: the budgets and rules that a plan breaks.
4. `tables`: the costing of every segment, as `_solver/programme` takes it.
5. `edited_plan` and `cells`: a plan read back from the table that was written.

`programme_planner`, beside this folder, joins the steps.
"""
