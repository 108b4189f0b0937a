"""What the user gives, checked, and the plain records in which the calculation receives it.

Read in this order:

1. `_routine`: routine work, and the ages at which it falls due.
2. `_terms`: all of a policy but its life. It is the one place where prices are read.
3. `_life`: the life, and any other plausible lives. `_grinding_effect` stretches them.
4. `_limits`: what a renewal age may be.
5. `_fleet`: the ages of the rails in a forecast.
"""
