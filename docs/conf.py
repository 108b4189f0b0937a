"""Sphinx's settings for the manual's site, which `python docs/make.py site` builds. Nothing here may need a network."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import railrel

project = "railrel"
author = "The railrel developers"
copyright = author
release = railrel.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "numpydoc",
    "sphinx_click",
    "sphinx_gallery.gen_gallery",
    "docs.tools.site.extension",
]
exclude_patterns = ["generated/scripts"]

# The guides: only the Markdown that code hosts show too.
myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_space = False  # With the next, this keeps "$100 and $200" as prices.
myst_dmath_allow_digits = False
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

# The reference.
default_role = "py:obj"
autodoc_typehints = "none"  # Annotations name private modules and aliases.
numpydoc_show_class_members = False
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "generated/scripts",
    "gallery_dirs": "generated/examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
}

html_theme = "pydata_sphinx_theme"
html_title = f"railrel {release}"
html_math_renderer = "mathml"
html_copy_source = False
html_domain_indices = False
html_static_path = ["tools/site/static"]
html_css_files = ["railrel.css"]
html_sidebars = {"index": []}
html_theme_options = {
    "navbar_align": "left",
    "secondary_sidebar_items": ["page-toc"],
    "show_toc_level": 2,
    "footer_end": [],
}
