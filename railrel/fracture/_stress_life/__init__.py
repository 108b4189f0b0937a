"""S-N curves: the life before there is a crack. Read the files in this order.

1. `miner`: the damage of each class of cycles, after the correction for its mean stress.
2. `curve`: the public model, and `life`: its result on a spectrum.
3. `fit`: a curve from tests with run-outs.
4. `plots`.
"""
