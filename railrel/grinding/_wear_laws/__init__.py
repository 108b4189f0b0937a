"""A curve's wear and damage from its radius or its contact forces, after Reddy (2004), chapter 4.

The three laws stand apart, and none has constants of its own:

1. `law_fit`: wear as a straight line in curvature or in the wear number (`predictors`), fitted by `line` and drawn
   by `plots`.
2. `archard`: wear from the normal force, the creepage and the hardness.
3. `damage_function`: fatigue damage from Tγ.

`axles` turns what one axle does into what one MGT does, and checks the arrays that the formulas take.
"""
