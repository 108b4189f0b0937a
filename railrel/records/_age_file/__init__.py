"""Files that give each rail's age.

Read `ages` (the steps, and the ages themselves), `failures` (which rails failed, and how many each row stands for)
and `doubts` (the signs that a column was misunderstood).
"""
