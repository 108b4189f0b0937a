"""How many times a year to inspect a route, from its defect statistics. No crack model is needed.

Read in this order:

1. `defects`: the year's defects, and how many of them break the rail.
2. `mazengia`: the paper's own count of the defects.
3. `plan`: the results.
4. `model`: `RouteModel`, which prices each number of inspections and picks the cheapest.
"""
