"""Short, commented scripts to copy and edit, one for each job."""

from railrel.examples._catalog import list_examples, write_example

__all__ = ["list_examples", "write_example"]
