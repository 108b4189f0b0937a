"""From a grid of cells to typed columns, with an account of every row.

Read `non_records` (totals, notes and the like), `row_log` (which column is which, and what became of each row), and
`typed_columns`, whose `Table` is what a reader uses. It leaves the decimal mark and the unit to `number_columns`, and
the order of day and month to `date_columns`; `distance_columns` reads chainage and the like, and `word_columns` a
status. The guards that every reader gets are in `odd_numbers`, `odd_dates` and `heading_doubts`.
"""
