"""The inputs of a crack, each of which may be a number or a distribution. Read the files in this order.

1. `limits`: what each input may be, and the checks on it.
2. `columns`: the values that the inputs take on many cracks at once, as every kernel receives them.
3. `row_tables`: looking things up in tables that have a row for each crack.
4. `transformed`: inputs that are functions of the distribution which the user gave.
5. `equality`: comparing models whose inputs are arrays.
"""
