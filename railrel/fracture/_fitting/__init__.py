"""A growth law from measured sizes. Read the files in this order.

1. `readings`: the user's columns, checked and sorted by crack.
2. `paths`: the curve of size against cycles that a Paris law gives, and what either method makes of the readings.
3. `each_specimen`: for exact and frequent readings, a law for each specimen, and then their distribution.
4. `mixed_model`: for few or rough readings, one exponent for all, with the sizing error in the likelihood.
5. `fit`: the choice between the two, and `caveats`, `result` and `plots`: what is said of the answer.
"""
