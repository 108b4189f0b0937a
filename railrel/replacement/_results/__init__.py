"""The answers: their fields, how they print, the data of their plots, and their caveats.

Read `_plan` first. `_simulation`, `_uncertainty` and `_fleet` each belong to the file of that name in `_calculation`.
`_caveats` has the warnings on a plan, and `_age_words` puts ages into sentences.
"""
