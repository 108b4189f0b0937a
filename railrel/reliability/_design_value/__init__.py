"""The value of a constant at which a target reliability is just met.

Read in this order:

1. `solve_for`: the public function.
2. `search`: FORM at each value that is tried, and the caveats on the outcome.
3. `crossings`: which values to try, to find where β crosses the target.
4. `result`: the answer and its wording.
"""
