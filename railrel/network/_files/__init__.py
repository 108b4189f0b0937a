"""An operator's list of segments and log of defects, read into arrays.

`railrel._tables` opens the files and parses their cells. This folder gives the columns their meaning. In order:

1. `history`: the arrays that come out, on which the fit and the plan work.
2. `columns`: the columns of the two files, and the headings by which they are known.
3. `segment_list` and `defect_log`: each file's rows checked, filled in or left out, with `repeated_rows` for both,
   `rail_ages` for the first and `outcomes` for the second.
4. `early_dates` and `unused_columns`: the caveats on dates that may be placeholders, and on columns that were not read.
5. `records`: the result, with its account of those rows.
6. `reading`: `read_network`, which joins these steps.
"""
