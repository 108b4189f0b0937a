"""Make the generated parts of the manual."""

import argparse
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    site = parts.add_parser("site", help="build the searchable site; a warning fails the build")
    site.add_argument("--no-run", action="store_true", help="show the example scripts without running them")
    site.add_argument("--out", type=Path, default=ROOT / "build" / "site", help="the folder (default: build/site)")
    pictures = parts.add_parser("pictures", help="run the pages' code and keep the pictures that they show")
    pictures.add_argument("pages", nargs="*", metavar="PAGE", help="such as grinding or theory/grinding (default: all)")
    parts.add_parser("interface", help="add new public names to the list that the tests pin")
    parts.add_parser("validation", help="run validation/ and write validation.md")
    return parser


def _build_site(folder: Path, run_examples: bool) -> int:
    """Build every page afresh, since Sphinx warns only of the pages that it reads, and return the exit code."""
    try:
        from sphinx.cmd.build import build_main
    except ImportError:
        sys.exit('The site needs Sphinx: python -m pip install -e ".[docs]"')

    options = ["--fail-on-warning", "--fresh-env", "--quiet", "--define", f"plot_gallery={run_examples}"]
    code = build_main([*options, "--doctree-dir", str(ROOT / "build" / "doctrees"), str(ROOT / "docs"), str(folder)])
    print(f"Open {folder / 'index.html'}" if code == 0 else "The site was not built cleanly: see the messages above.")
    return code


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "Agg"
    sys.path.insert(0, str(ROOT))
    arguments = _parser().parse_args()
    if arguments.part == "site":
        sys.exit(_build_site(arguments.out, run_examples=not arguments.no_run))
    elif arguments.part == "pictures":
        from docs.tools.pages import make_pictures

        make_pictures(arguments.pages)
    elif arguments.part == "interface":
        from docs.tools.api import pin

        pin()
    else:
        from docs.tools.validation import write_page

        write_page()
