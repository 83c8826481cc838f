"""The functions that a page prints, ready to call, without running its figures."""

import ast
from types import SimpleNamespace

from booktools.source.pages import Page
from booktools.source.running import parse


def functions_of(name):
    """Run the imports and function definitions of the page `book/<name>.md`."""
    found = {}
    for cell in parse(Page(f"book/{name}").text).cells:
        if cell.cell_type == "code":
            tree = ast.parse(cell.source)
            kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
            tree.body = [node for node in tree.body if isinstance(node, kinds)]
            exec(compile(tree, name, "exec"), found)
    return SimpleNamespace(**found)
