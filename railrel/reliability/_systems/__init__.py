"""Series and parallel systems of limit states on shared variables.

Read in this order:

1. `system`: the public function and its result.
2. `joined_problem`: the components as one problem, in one set of variables.
3. `tangent_planes`: the probability and its bounds, once FORM has replaced each component by a plane.
4. `multinormal`: the normal integrals that those need.
5. `curvature`: the tests of whether the planes stand for a parallel system.
"""
