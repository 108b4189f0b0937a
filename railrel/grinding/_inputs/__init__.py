"""What the user gives, checked, and the plain records in which the calculation receives it.

Read in this order:

1. `wear_rate` and `wear_fit`: how fast traffic wears a rail, stated or fitted to measurements.
2. `curve`: one curve. `curve_arrays` holds any number of them as arrays, and `curve_table` reads a table into those.
3. `equipment`: the grinder and the lubricators.
4. `breaks_and_cracks`: rail breaks and surface cracks. `defect_laws` puts those breaks, or a list of `Defect`, in
   one form.
5. `prices`: the one place where prices are read and put on the model's bases.
6. `setting`: all that curves have in common, which is 3 to 5 together.
7. `limits` and `scatter`: what a plan may be, and what is random in a simulation.

`ranges` holds the allowed and the usual ranges that these share.
"""
