"""How many times a year to inspect a route, from its defect statistics. No crack model is needed.

Read in this order:

1. `year`: the year on the route, and the number of defects that it brings.
2. `defect_types`: how many of them break the rail, from each `Defect`'s growth and detection.
3. `break_ratio`: the same from an empirical ratio. `mazengia` has that paper's own count of the defects.
4. `plan`: the results.
5. `model`: `RouteModel`, which prices each number of inspections and picks the cheapest.
"""
