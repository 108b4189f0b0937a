"""Files that give each rail's age.

Read `ages` (the steps, and the ages themselves), `age_unit`, `failures` (which rails failed, and how many each row
stands for), `overlooked_status` (the search for a status where none was found) and `doubts` (the signs that a column
was misunderstood).
"""
