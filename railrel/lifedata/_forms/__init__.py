"""Lives of several forms by maximum likelihood, and the choice between them.

Start with `fit`, which holds `fit_life`. Its kernels, in order:

- `form`: what a form supplies to the one likelihood of `lifedata._likelihood`, and the climb to a maximum.
- `records`: the records as every form's search sees them, and a smaller copy of large ones.
- `lines`, `threshold` and `mixtures`: the six forms, each with its search and its guards.
- `choice`: the simplest form that the records support, and the others that they cannot rule out.
- `plausible`: draws of the parameters, from which every interval comes.

`result` holds `LifeFit`. Its answers are those of a Weibull fit, through `fitted` and `formulas`.
"""
