"""``railrel example``: a script, or a network's files, to start from."""

import shlex
from pathlib import Path

import click

from railrel.cli._output import echo, echo_written

_NETWORK = "network"


@click.command(short_help="List the example scripts, or write one to edit.")
@click.argument("name", required=False)
@click.option(
    "--folder", type=click.Path(file_okay=False, path_type=Path), default=".", help="Where to write; by default here."
)
def example(name: str | None, folder: Path) -> None:
    """Write the example NAME to edit, never over an existing file. Without NAME, list the examples."""
    from railrel._core import checks
    from railrel.examples import list_examples, write_example

    examples = list_examples() | {_NETWORK: "A synthetic network's three files, for `railrel plan`."}
    if name is None:
        listing = click.HelpFormatter(max_width=140)
        listing.write_dl(sorted(examples.items()))
        echo(f"{listing.getvalue()}\nWrite one with: railrel example NAME")
    elif checks.choice("the example", name, sorted(examples)) == _NETWORK:
        from railrel.network import synthetic_network

        paths = synthetic_network(seed=1)._write(folder, as_programme=True)
        for path in paths:
            echo_written(path)
        segments, defects, costs = map(_quoted, paths)
        echo("The data are synthetic. Plan them with:")
        echo(f"railrel plan {segments} {defects} --costs {costs} --out plan.xlsx --report plan.html")
    else:
        path = write_example(name, folder)
        echo_written(path)
        echo(f"Edit it, and run it with:\npython {_quoted(path)}")


def _quoted(path: Path) -> str:
    return shlex.quote(path.as_posix())
