"""What one cell can mean, with no knowledge of its neighbours.

Read `text` (tidying, and the form in which words are compared), `unit_spellings`, `numbers`, `distances`, `dates` and
`words`. Where a cell can be read in several ways, all are returned; the choice needs the whole column, and is made
in `table`.
"""
