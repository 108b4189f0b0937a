"""What the user gives, checked, and the plain records in which the calculation receives it.

Read in this order:

1. `routine`: routine work, and the ages at which it falls due.
2. `terms`: all of a policy but its life. It is the one place where prices are read.
3. `life`: the life, and any other plausible lives. `grinding_effect` stretches them, and `policy_lives` holds
   those of the rail in track and of its replacements.
4. `limits`: what a renewal age may be.
5. `fleet`: the ages of the rails in a forecast.
"""
