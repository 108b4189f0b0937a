"""A curve's wear and damage from its radius or its contact forces, after Reddy (2004), chapter 4.

The three laws stand apart, and none has constants of its own:

1. `_law_fit`: wear as a straight line in curvature or in the wear number (`_predictors`), fitted by `_line` and drawn
   by `_plots`.
2. `_archard`: wear from the normal force, the creepage and the hardness.
3. `_damage_function`: fatigue damage from Tγ.

`_axles` turns what one axle does into what one MGT does, and checks the arrays that the formulas take.
"""
