"""From a file or a DataFrame to a `Grid`: the untyped cells under the header, with their row numbers.

Read `grid` first, for what every source gives, and then `opening`, which chooses the source. Text goes through
`encoding`, `separator` and `csv_file`; the other sources are `workbook` and `frames`. `limits` has the largest sizes.
"""
