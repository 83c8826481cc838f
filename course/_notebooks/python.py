"""What can be told about a student's code without running it."""

import ast
import re
import textwrap
from collections.abc import Collection

from IPython.core.inputtransformer2 import TransformerManager

_WRAPPER = re.compile(r"\A\s*%%(time|capture)\b.*\n")
_FENCED = re.compile(r"^ *(```+|~~~+).*?\n(.*?)^ *\1", re.DOTALL | re.MULTILINE)
_DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)
_BINDINGS = (*_DEFINITIONS, ast.Assign, ast.AnnAssign)


def statements(source: str) -> list[ast.stmt]:
    """Return a cell's statements, magics included, or none if it is not Python."""
    try:
        return ast.parse(TransformerManager().transform_cell(_WRAPPER.sub("", source))).body
    except (SyntaxError, ValueError, RecursionError, MemoryError, RuntimeError):
        return []


def code_in(text: str) -> str:
    """Return the Python in a cell of text: all of it, or else what stands in its fences."""
    fenced = "\n".join(textwrap.dedent(block[2]) for block in _FENCED.finditer(text))
    return next((code for code in (textwrap.dedent(text), fenced) if statements(code)), "")


def has_prose(source: str) -> bool:
    """Whether the comments and long strings in some code amount to a sentence."""
    remarks = re.findall(r"(?s)#[^\n]*|\"\"\".*?\"\"\"|\'\'\'.*?\'\'\'", source)
    return len(" ".join(remarks).replace("#", " ").split()) >= 7


def defined_names(source: str) -> set[str]:
    """Return the names that a cell binds at its top level, less those of unfilled stubs."""
    names = set()
    for statement in statements(source):
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            if not ast.unparse(statement.body[0]).startswith("raise NotImplementedError"):
                names.add(statement.name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            names |= {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
        else:
            names |= _names(statement, ast.Store)
    return names


def used_names(source: str) -> set[str]:
    """Return the names that a cell needs from other cells."""
    needed = set()
    for statement in statements(source):
        arguments = {node.arg for node in ast.walk(statement) if isinstance(node, ast.arg)}
        needed |= _names(statement, ast.Load) - _names(statement, ast.Store) - arguments
    return needed


def definitions(source: str, shunned: Collection[str] = ()) -> list[str]:
    """Return the statements worth running on their own when a cell has failed part-way.

    They are those that bind a name and can safely run twice, and that call nothing `shunned`.
    """
    kept = []
    for statement in statements(source):
        nodes, reads = list(ast.walk(statement)), _names(statement, ast.Load)
        is_binding = any(isinstance(node, _BINDINGS) for node in nodes)
        loops = any(isinstance(node, ast.While | ast.For) for node in nodes)
        # The variables of a comprehension are its own.
        own = [_names(n.target, ast.Store) for n in nodes if isinstance(n, ast.comprehension)]
        unsafe = _names(statement, ast.Store).difference(*own).union(shunned)
        if isinstance(statement, _DEFINITIONS) or (is_binding and not loops and not reads & unsafe):
            kept.append(ast.unparse(statement))
    return kept


def needed_for(names: Collection[str], sources: list[str]) -> list[str]:
    """Return the sources that bind `names`, and those that they need in turn."""
    wanted = set(names)
    while True:
        chosen = [s for s in sources if defined_names(s) & wanted or s.endswith("import *")]
        if (more := wanted.union(*map(used_names, chosen))) == wanted:
            return chosen
        wanted = more


def _names(tree: ast.AST, use: type[ast.expr_context]) -> set[str]:
    return {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, use)}
