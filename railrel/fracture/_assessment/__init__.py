"""How long a defect that has been found may stay in the track.

Read in this order:

1. `assess`: the function, with its checks and its caveats.
2. `whole_rail`: the lives of the cracks that fit the measured size, given that the rail was seen whole.
3. `result`: the answer as the user sees it, with its `plots`.

`remedial` is a railway's table of actions by defect size, and `published_tables` holds four of those.
"""
