"""Whether a rail failed, from flags or words under headings of either sense.

Read `vocabulary` (the states, and what a cell's words mean), `states` (the state of each row of a status column) and
`recognition` (whether a column of unknown meaning is a status at all).
"""
