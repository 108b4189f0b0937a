"""The answers: their fields, how they print, the data of their plots, and their caveats.

Read `plan` first. `simulation`, `uncertainty` and `fleet` each belong to the file of that name in `_calculation`.
`caveats` has the warnings on a plan, and `age_words` puts ages into sentences.
"""
