"""Registers that give the dates on which rails were laid, broke and were removed.

`lives` has the steps, and calls the others in this order:

=================  =================================================================================================
`endings`          The dates of failure and removal, checked against any status.
`shang`            Shang's convention, by which a defect that was found stands for a failure within some months.
`unused_columns`   Signs of failures or removals in the columns that were not read.
`timeline`         The days of each rail's life, from dates that may be only a year or a month.
`censoring`        What the observation window shows of each life: late entry, suspension, or failure.
`tonnage`          From days to ages, in time or in MGT. `tonnage_history` does so for traffic that changed.
=================  =================================================================================================
"""
