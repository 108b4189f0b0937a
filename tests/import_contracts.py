"""Two rules that import-linter has no contract for. `pyproject.toml` hands them to ``lint-imports``.

Both count every import: those inside functions, and those made only for type checking.
"""

import ast
import graphlib
import importlib
import inspect
import re
from collections import defaultdict

from importlinter import Contract, ContractCheck, output

SHARED = {"_core", "_numerics", "_tables"}


class _ListsFaults(Contract):
    def check(self, graph, verbose):
        imports = [(a, b) for a in sorted(graph.modules) for b in sorted(graph.find_modules_directly_imported_by(a))]
        faults = list(self.faults(graph, imports))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault, bold=False)


class NoPrivateImports(_ListsFaults):
    """From outside a subpackage, only the names in its ``__all__`` are imported. The private core is for all."""

    def faults(self, graph, imports):
        for importer, imported in imports:
            subpackage = imported.split(".")[1:2]
            if subpackage in ([], importer.split(".")[1:2]) or subpackage[0] in SHARED:
                continue
            if imported.count(".") > 1:
                yield f"{importer} imports {imported}"
        for importer in sorted(graph.modules):
            for node in _from_imports(importer):
                if re.fullmatch(r"railrel\.[a-z]+", node.module):
                    private = [alias.name for alias in node.names if alias.name.startswith("_")]
                    if private and not f"{importer}.".startswith(f"{node.module}."):
                        yield f"{importer} imports {', '.join(private)} from {node.module}"


class NoCycles(_ListsFaults):
    """Within each folder, imports between its files and folders run one way.

    The one exception is a result's annotation of its own model, imported for type checking alone.
    """

    def faults(self, graph, imports):
        needs = defaultdict(dict)  # For each file or folder: the siblings that it imports, with an example of each.
        for importer, imported in imports:
            if importer != imported and not _only_annotates_a_result(importer, imported):
                source, target = _siblings(importer, imported)
                needs[source][target] = f"{importer} imports {imported}"
        while cycle := _a_cycle(needs):
            yield "A cycle:\n" + "\n".join(f"    {needs[source][target]}" for source, target in cycle)
            source, target = cycle[-1]
            del needs[source][target]


def _siblings(first, second):
    """The two files or folders, side by side in one folder, that hold these modules."""
    paths = [[*module.split("."), "__init__"] for module in (first, second)]
    depth = next(index for index, (a, b) in enumerate(zip(*paths, strict=False)) if a != b)
    return [".".join(path[: depth + 1]) for path in paths]


def _a_cycle(needs):
    """The (importer, imported) steps of one cycle, if there is one."""
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        nodes = error.args[1][::-1]
        return [(nodes[index], nodes[index + 1]) for index in range(len(nodes) - 1)]
    return []


def _syntax(module):
    with open(importlib.util.find_spec(module).origin, "rb") as file:
        return ast.parse(file.read())


def _from_imports(module):
    return [node for node in ast.walk(_syntax(module)) if isinstance(node, ast.ImportFrom) and node.module]


def _only_annotates_a_result(importer, imported):
    """Whether all that is imported is for type checking, and is used only in the bodies of results.

    Each name must be the type of a result's field. A function beside the result that takes the model does not
    pass: it is a kernel, and should take the model's numbers.
    """
    from railrel._core.result import Result

    tree = _syntax(importer)
    guards = [node for node in tree.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    guarded = [node for guard in guards for node in guard.body if getattr(node, "module", None) == imported]
    everywhere = [node for node in ast.walk(tree) if getattr(node, "module", None) == imported]
    if not guarded or len(guarded) < len(everywhere):
        return False
    names = {alias.asname or alias.name for node in guarded for alias in node.names}
    classes = dict(inspect.getmembers(importlib.import_module(importer), inspect.isclass))
    results = [node for node in tree.body if isinstance(node, ast.ClassDef) and issubclass(classes[node.name], Result)]
    fields = [line.annotation for result in results for line in result.body if isinstance(line, ast.AnnAssign)]
    others = [node for node in tree.body if node not in results]
    return names <= _names_in(fields) and not names & _names_in(others)


def _names_in(nodes):
    return {found.id for node in nodes for found in ast.walk(node) if isinstance(found, ast.Name)}
