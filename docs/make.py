"""Make the generated parts of the manual.

python docs/make.py pictures [PAGE ...]   run the pages' code and keep the pictures that they show
python docs/make.py api                   write api.md from the docstrings
python docs/make.py interface             add new public names to the list that the tests pin
python docs/make.py validation            run validation/ and write validation.md
"""

import argparse
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "Agg"
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["pictures", "api", "interface", "validation"])
    parser.add_argument("pages", nargs="*", metavar="PAGE")
    arguments = parser.parse_args()
    if arguments.part == "pictures":
        from docs.tools.pages import make_pictures

        make_pictures(arguments.pages)
    elif arguments.part == "api":
        from docs.tools.api import write_page

        write_page()
    elif arguments.part == "interface":
        from docs.tools.api import pin

        pin()
    else:
        from docs.tools.validation import write_page

        write_page()
