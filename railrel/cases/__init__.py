"""The papers' cases as ready models, to run as they are or to vary with `dataclasses.replace`."""

from railrel.cases._kashima import kashima
from railrel.cases._mazengia import mazengia
from railrel.cases._reddy import reddy
from railrel.cases._shang import shang
from railrel.cases._shang_breaks import shang_breaks
from railrel.cases._vandoorne import vandoorne

__all__ = ["kashima", "mazengia", "reddy", "shang", "shang_breaks", "vandoorne"]
