"""What the user states, and its translation into standard normal space, where every method works.

Read in this order:

1. `problem`: the public `Problem`, a limit state g(x) with its variables.
2. `random_vector`: the variables and their dependence. `correlation` checks what was given, `nataf` finds the
   correlation of the underlying normal variables, and `transform` maps standard normal u to x.
3. `limit_state`: G(u) = g(x(u)) and its gradient. This is all that the kernels of the other folders see.
4. The two kinds of g. `formula_parser` reads text into a `formula`, which is made of `operations` and has exact
   derivatives; `python_function` calls the user's own function.
5. `evaluator`: every evaluation of g passes through it, and is counted against the run's `budget`. For a costly
   function it also keeps the values, runs `batches` on workers, and appends to the `evaluations_file`.
6. `result`: the base of the results.
"""
