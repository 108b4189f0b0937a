"""What turns the Markdown pages, the docstrings and the example scripts into a Sphinx site.

Start with `extension`, which joins the others to Sphinx. `navigation`, `reference` and `gallery` write the pages in
docs/generated. `docstrings` and `equations` adjust how Sphinx shows what it reads.
"""
