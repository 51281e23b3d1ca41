"""The top-level statements of a cell: what each defines, what it uses, and its fingerprint."""

import ast
import functools
import hashlib
import re
import symtable
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from labkit.introspection.stubs import is_stub_source

_MAGIC = re.compile(r"^([ \t]*)[%!].*", re.MULTILINE)
_UNREADABLE = (SyntaxError, ValueError, RecursionError, MemoryError)
_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
# The methods by which a list, a dict, a set or an array changes itself.
_IN_PLACE = frozenset(
    [
        "append",
        "extend",
        "insert",
        "pop",
        "popitem",
        "remove",
        "clear",
        "sort",
        "reverse",
        "update",
        "setdefault",
        "add",
        "discard",
        "fill",
        "put",
        "resize",
    ]
)


@dataclass(frozen=True, eq=False)
class Statement:
    node: ast.stmt

    @functools.cached_property
    def binds(self) -> frozenset[str]:
        return frozenset(_bound(self.node))

    @functools.cached_property
    def calls(self) -> list[ast.Call]:
        """The calls that stand alone, and so are made for what they change or show."""
        nodes = () if self.is_function else ast.walk(self.node)
        alone = (node.value for node in nodes if isinstance(node, ast.Expr))
        return [call for call in alone if isinstance(call, ast.Call)]

    @functools.cached_property
    def alters(self) -> frozenset[str]:
        """The names that it plainly changes in place, as `table.append(row)` does."""
        methods = (call.func for call in self.calls if isinstance(call.func, ast.Attribute))
        owners = (method.value for method in methods if method.attr in _IN_PLACE)
        return frozenset(owner.id for owner in owners if isinstance(owner, ast.Name))

    @property
    def is_import(self) -> bool:
        return isinstance(self.node, ast.Import | ast.ImportFrom)

    @functools.cached_property
    def uses(self) -> frozenset[str]:
        """The global names that it reads, when it runs or when its functions are called."""
        with suppress(*_UNREADABLE):
            return frozenset(_read(symtable.symtable(self._text, "", "exec")))
        return frozenset()

    @functools.cached_property
    def digest(self) -> str:
        """Comments and layout play no part in this."""
        return hashlib.sha256(self._text.encode(errors="replace")).hexdigest()[:10]

    @property
    def is_function(self) -> bool:
        """Whether it only defines code, which looks up its names when it is called."""
        is_lambda = isinstance(self.node, ast.Assign) and isinstance(self.node.value, ast.Lambda)
        return is_lambda or isinstance(self.node, ast.FunctionDef | ast.ClassDef)

    @functools.cached_property
    def is_stub(self) -> bool:
        return is_stub_source(self.node)

    @functools.cached_property
    def _text(self) -> str:
        with suppress(*_UNREADABLE):
            return ast.unparse(self.node)
        return ""


@functools.lru_cache(maxsize=1024)
def statements_in(source: str) -> tuple[Statement, ...]:
    """Parse a cell, leaving out its magics. There are no statements if it is not valid."""
    for text in (source, _MAGIC.sub(r"\1pass", source)):
        with suppress(*_UNREADABLE), warnings.catch_warnings(action="ignore"):
            return tuple(Statement(part) for node in ast.parse(text).body for part in _apart(node))
    return ()


def _apart(node: ast.stmt) -> list[ast.stmt]:
    """Import one name at a time, so that adding another changes nothing for the first."""
    match node:
        case ast.Import(names):
            return [ast.copy_location(ast.Import([name]), node) for name in names]
        case ast.ImportFrom(module, names, level):
            return [ast.copy_location(ast.ImportFrom(module, [n], level), node) for n in names]
    return [node]


def _bound(top: ast.AST) -> Iterator[str]:
    nodes = [top]
    for node in nodes:
        match node:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                yield name
            case ast.alias(name, other):
                yield other or name.partition(".")[0]
            case ast.Name(name, ast.Store()):
                yield name
            case ast.Subscript(ast.Name(name), _, ast.Store()) | ast.Attribute(
                ast.Name(name), _, ast.Store()
            ):
                yield name  # changing a part of something is as good as defining it again
            case ast.Assign(targets):
                nodes += targets
            case _ if not isinstance(node, (ast.Expr, *_SCOPES)):
                nodes += ast.iter_child_nodes(node)


def _read(table: symtable.SymbolTable, is_top: bool = True) -> Iterator[str]:
    for symbol in table.get_symbols():
        if symbol.is_referenced() and (is_top or symbol.is_global()):
            yield symbol.get_name()
    for child in table.get_children():
        yield from _read(child, is_top=False)
