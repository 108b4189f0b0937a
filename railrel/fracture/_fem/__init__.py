"""The factors of a transverse crack in a rail of any outline, by finite elements. Read the files in this order.

1. `ellipse`: the crack, which is the part of the section inside an ellipse.
2. `placement`: where that ellipse lies for a crack in the head, the web or the foot.
3. `mesh`: triangles over the section, fine at the crack's front.
4. `elasticity`: how far the crack opens, and the forces that drive its front. Only this file needs scikit-fem.
5. `front`: K along the front, from those forces.
6. `study`: `crack_factors`, which repeats this for each size, and `result` and `plots`, which show the table.

Lengths are in mm. Points are (y, z), with y toward the gauge side and z up; x runs along the rail.
"""
