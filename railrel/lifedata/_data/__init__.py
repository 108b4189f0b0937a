"""Records of lives, checked once and shared by every fit.

Read `life_data` for what a record means, `columns` for how each column is checked, `durations` for ages that are
not numbers, and `source` for how the first arguments of a fitting function become life data.
"""
