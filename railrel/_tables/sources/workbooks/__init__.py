"""Workbooks: xlsx, xlsm, xlsb, xls and ods.

python-calamine gives the values of the cells, in `reading`. It shows an error or a formula without a result as an
empty cell, which would turn a broken rail into a survivor. It does not show hidden rows, and it sets memory aside for
the whole rectangle around the cells. So each format has a module that first scans the file for those `findings`.
"""
