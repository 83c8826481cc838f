"""Which of a page's cells use one of its names, directly or through other names."""

import ast
import dis
from collections.abc import Iterator
from types import CodeType


class Dependence:
    """Follows one name through a page's cells, in their order."""

    def __init__(self, name: str) -> None:
        self._name, self._derived = name, {name}

    def follows(self, source: str) -> bool:
        """Take in the next cell, and say whether any of it depends on the name."""
        found = False
        for statement in ast.parse(source).body:
            read: set[str] = set()
            written: set[str] = set()
            for step in _steps(compile(ast.Module([statement], []), "<cell>", "exec")):
                if step.opname == "STORE_NAME":
                    written.add(step.argval)
                elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in written:
                    read.add(step.argval)
            if read & self._derived:
                found = True
                self._derived |= written
            else:
                self._derived -= written - {self._name}
        return found


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield from _steps(step.argval) if isinstance(step.argval, CodeType) else [step]
