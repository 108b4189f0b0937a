"""Which row is the header, and which column holds what.

Read `fields` (what a reader looks for), `stated_units` (the unit in a heading), `matching` (from one row of headings
to the fields) and `header_row` (which of the first rows that is).
"""
