"""Keeping work: saved files, and what has changed between two fits or plans.

For saving, read `files`, which holds the envelope, then `catalog`, which says what may be saved, then `writing` and
`reading`, which mirror each other. For comparing, read `figures`, then `comparison`.

**Every file that was ever written must open in every later release.** The manual's page on saving defines the format.
A file holds public names, and keys that the page lists. It never holds a private name or a module's path.
"""

from railrel._keeping.changes import Changes
from railrel._keeping.comparison import compare
from railrel._keeping.files import load, save

__all__ = ["Changes", "compare", "load", "save"]
