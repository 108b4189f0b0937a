"""The failure probability by whichever sampler suits it, and the verdict on FORM.

Read in this order:

1. `verify`: the public function and its result.
2. `sampler_selection`: crude Monte Carlo if that is affordable, and which rare-event estimate to report if not.
3. `rare_event`: importance sampling, fitted to and checked against runs of subset simulation and annealing.
4. `few_calls`: a surrogate in place of those two, where the calls of the limit state are capped or costly.
5. `verdict`: whether FORM agrees with the samples, and why, in words.
"""
