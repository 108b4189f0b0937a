"""An operator's register of segments and log of defects, read into arrays.

`railrel._tables` opens the files and parses their cells. This folder gives the columns their meaning. In order:

1. `history`: the arrays that come out, on which the fit and the plan work.
2. `columns` and `opening`: the columns of the two files, the headings by which they are known, and which are needed.
3. `segment_list` and `defect_log`: each file's rows checked, filled in or left out, with `repeated_rows` for both,
   `rail_ages` for the first, and `outcomes`, `type_names` and their `wildcards` for the second.
4. `locations`: lines, tracks and distances. On a register, `register_places` settles what each segment covers and
   `defect_places` puts the defects there, both with `stretches`. Without one, `logged_track` cuts the segments.
5. `early_dates` and `unused_columns`: the caveats on dates that may be placeholders, and on columns that were not read.
6. `joining`: these steps in order, for each way in which defects get their segments.
7. `records`: the result, with its account of the rows, and `saved_records`, its form in a saved file.
8. `reading`: `read_network`.
"""
