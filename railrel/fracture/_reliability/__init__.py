"""A crack whose inputs are random: its limit state, and the scatter of its life. Read the files in this order.

1. `random_crack`: from points of standard normal space to cracks.
2. `age`: ages in cycles or in tonnage.
3. `limit_state`: the reliability problem, and `formula`: its closed form, where it has one.
4. `form_check`: a sample of cracks as a check on FORM.
5. `growth_interval`: the distribution of the tonnage from a detectable size to the break.
"""
