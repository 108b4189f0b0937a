"""The cheapest schedule within limits on the risk and on the longest interval.

Read in this order:

1. `limits`: when a schedule meets the limits, and which of several is best.
2. `equal_spacing`: every number of equally spaced inspections, until more cannot pay.
3. `free_spacing`: which numbers of inspections to try when their times are free too.
4. `timing`: the best times for one number of inspections, checked by the full evaluation.
5. `descent`: the gradient search that proposes those times. It runs on `smooth_model`, with `smooth_rails` and
   `age_table`.
6. `optimum` and `frontier`: the results.
"""
