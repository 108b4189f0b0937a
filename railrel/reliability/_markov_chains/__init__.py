"""Two Markov chain methods that find a small failure region without design points, and hand back points in it.

`subset` simulation follows the values of g, and so neglects a branch whose values are large until it fails.
`annealing` looks only at the sign of g, and so neglects a region that stays small as the spread grows. Each covers
the other's blind spot. `verify` explores and checks with both, and FORM's global search uses annealing.
`subset_simulation` repeats the runs of `subset`.

Read `chains` first, for what they share.
"""
