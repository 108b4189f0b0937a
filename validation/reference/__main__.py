"""Work out the slow reference values again, and write them to validation/reference/stored/. All take about a minute."""

import argparse
import json

from validation.reference import STORED, kashima, reliability, vandoorne

MODULES = {"kashima": kashima, "reliability": reliability, "vandoorne": vandoorne}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(MODULES)}; all by default")
    names = parser.parse_args().names or list(MODULES)
    if unknown := set(names) - set(MODULES):
        parser.error(f"nothing is stored for {', '.join(sorted(unknown))}")
    for name in names:
        text = json.dumps(MODULES[name].slow_values(), indent=1)
        path = STORED / f"{name}.json"
        path.write_text(text + "\n", encoding="utf-8")
        print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
