"""The small changes to a student's code that undo familiar slips, the likeliest first."""

import ast
import copy
import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from labkit.introspection.rewriting import Definition

Change = tuple[Any, str]  # what to put there, and the question to ask if that works

_ONE = "Is it out by one?"
_LIMIT = f"{_ONE} `range`, `np.arange`, slices and `rng.integers` all leave out their upper limit."
_BRACKETS = "Does Python group it as you meant? Look at the brackets."
_OPERATION = "Is that the right operation?"
_SIGN = "Is a sign wrong?"
_SQUARE = "Is a square or a square root missing, or there once too often?"
_OPERATORS: dict[type, list[tuple[type, str]]] = {
    ast.Add: [(ast.Sub, _SIGN), (ast.Mult, _OPERATION)],
    ast.Sub: [(ast.Add, _SIGN), (ast.Div, _OPERATION)],
    ast.Mult: [
        (ast.Div, "Should it multiply, or divide?"),
        (ast.Add, _OPERATION),
        (ast.MatMult, "`*` multiplies item by item. Is a matrix product meant?"),
    ],
    ast.Div: [
        (ast.Mult, "Should it multiply, or divide?"),
        (ast.FloorDiv, "`/` always gives a float. Is `//` meant?"),
    ],
    ast.FloorDiv: [(ast.Div, "`//` throws away the fraction. Is that meant?")],
    ast.BitOr: [(ast.BitAnd, "Must both hold, or is one enough?")],
    ast.BitAnd: [(ast.BitOr, "Must both hold, or is one enough?")],
}
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_NEAR_MISSES = {
    "log log10 log2": "Which base should the logarithm have?",
    "sum mean median prod": "Is that the right way to combine the values?",
    "std var": "Is a variance wanted, or a standard deviation?",
    "min max": "Is the smaller wanted, or the larger?",
    "minimum maximum": "Is the smaller wanted, or the larger?",
    "any all": "Must all of them hold, or is one enough?",
    "sin cos": "Is it the sine, or the cosine?",
    "arcsin arccos": "Is that the right inverse?",
    "tan arctan": "Is the function wanted, or its inverse?",
    "floor ceil round": "Which way should it round?",
    "int round": "Which way should it round?",
    "pdf cdf sf ppf isf": "Is that the right function of the distribution?",
    "gamma factorial": "Γ(k) is the factorial of k − 1. Which is wanted?",
    "erf erfc": "Is that the right function?",
    "random standard_normal": "Should these draws be uniform, or normal?",
    "rand randn": "Should these draws be uniform, or normal?",
    "uniform normal": "Should these draws be uniform, or normal?",
    "zeros ones": "What should it start from?",
}
_DRAWS = ("random", "rand", "uniform", "normal", "standard_normal", "randn", "exponential")
_RANGES = ("range", "arange", "integers", "randint", "randrange")
# NumPy's and SciPy's names for a law, and what its arguments are.
_LAWS = {
    "normal norm gauss": "A normal is given its mean and its standard deviation, not its variance.",
    "exponential": "NumPy's exponential is given its mean, not its rate.",
    "gamma": "NumPy's gamma is given its shape and its scale, not its rate.",
}
_PLAIN = "Is this a plain list or number, where NumPy's is needed?"
_WRAPS = [
    ("np.asarray(_)", _PLAIN),  # first, or a later form could pass just by making an array
    ("abs(_)", "Could it be negative, and should it be?"),
    ("-_", _SIGN),
    ("_ ** 0.5", _SQUARE),
    ("_ ** 2", _SQUARE),
    ("1 / _", "Is it upside down?"),
    ("1 - _", "Is this wanted, or what is left of 1?"),
    ("2 * _", "Is it out by a factor of 2?"),
    ("_ / 2", "Is it out by a factor of 2?"),
    ("_ + 1", _ONE),
    ("_ - 1", _ONE),
    ("np.maximum(_, 0)", "Could it fall below 0, and should it?"),
    ("np.minimum(_, 1)", "Could it rise above 1, and should it?"),
    ("np.exp(_)", "Is this a logarithm, or the value itself?"),
    ("np.log(_)", "Is a logarithm missing?"),
    ("np.sort(_)", "Does the method need these in order?"),
    ("np.cumsum(_)", "Are the values wanted, or their running total?"),
    ("np.sum(_)", "Is an array wanted, or its total?"),
    ("_[1:]", "Does it include one item too many?"),
    ("_[:-1]", "Does it include one item too many?"),
    ("_[0]", "Is this the array itself, or a tuple that holds it?"),
    ("np.append(0, _)", "Is the first value missing?"),
]


@dataclass(frozen=True)
class Mutation:
    """Put `new` in the `field` of `parent`. `at` is the code to point at."""

    parent: ast.AST
    field: str
    new: Any
    at: ast.expr | ast.stmt
    question: str

    @contextmanager
    def applied(self) -> Iterator[None]:
        old = getattr(self.parent, self.field)
        setattr(self.parent, self.field, self.new)
        try:
            ast.fix_missing_locations(self.parent)
            yield
        finally:
            setattr(self.parent, self.field, old)


def mutations_by_likelihood(definition: Definition) -> list[Iterator[Mutation]]:
    """Group the mutations, so that the likely ones of every function can be tried first."""
    stored = (n for n in ast.walk(definition) if isinstance(getattr(n, "ctx", 0), ast.Store))
    names = [a.arg for a in definition.args.args] + [getattr(n, "id", "") for n in stored]
    variables = [name for name in dict.fromkeys(names) if name.strip("_")]
    return [
        _replacements(definition, lambda node, parent: _library_slips(node, parent, variables)),
        _replacements(definition, lambda node, _: _operator_slips(node)),
        _rearrangements(definition),
        _replacements(definition, lambda node, _: _other_variables(node, variables)),
        _replacements(definition, lambda node, _: _omissions(node)),
        _replacements(definition, lambda node, _: _missing_terms(node, variables)),
    ]


def _replacements(
    definition: Definition, changes: Callable[[ast.expr, ast.AST], Iterator[Change]]
) -> Iterator[Mutation]:
    for parent in list(ast.walk(definition)):
        for field, held in list(ast.iter_fields(parent)):
            is_callee = field == "func" or (isinstance(parent, ast.Attribute) and _is_module(held))
            if is_callee or field in ("decorator_list", "returns", "annotation"):
                continue
            for k, node in enumerate(held if isinstance(held, list) else [held]):
                if isinstance(node, ast.expr) and not isinstance(
                    getattr(node, "ctx", 0), ast.Store
                ):
                    is_bare = isinstance(node, ast.Name | ast.Constant)
                    at = (
                        parent
                        if is_bare and isinstance(parent, ast.Call | ast.BinOp | ast.UnaryOp)
                        else node
                    )
                    for new, question in changes(node, parent):
                        value = [*held[:k], new, *held[k + 1 :]] if isinstance(held, list) else new
                        yield Mutation(parent, field, value, at, question)


def _library_slips(node: ast.expr, parent: ast.AST, variables: list[str]) -> Iterator[Change]:
    is_limit = isinstance(parent, ast.Slice) or _callee(parent) in _RANGES
    is_index = isinstance(parent, ast.Subscript) and node is parent.slice
    if is_limit or (is_index and not isinstance(node, ast.Tuple | ast.Slice)):
        yield from ((_wrapped(f"_ {s} 1", node), _LIMIT if is_limit else _ONE) for s in "+-")
    if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
        for (k, index), sign in itertools.product(enumerate(node.slice.elts), "+-"):
            if not isinstance(index, ast.Slice):
                moved = _with(node.slice.elts, k, _wrapped(f"_ {sign} 1", index))
                question = "Is an index out by one? The first is 0."
                yield _like(node, slice=_like(node.slice, elts=moved)), question
    if isinstance(node, ast.Name) and isinstance(parent, ast.Assign | ast.Call):
        yield _wrapped("_.copy()", node), "Is this a copy, or a second name for the same thing?"
    if isinstance(node, ast.Name) and isinstance(parent, ast.BinOp | ast.Compare):
        yield _wrapped("np.asarray(_)", node), _PLAIN.replace("this", f"`{node.id}`")
    if not isinstance(node, ast.Call):
        return
    given, name = node.args, _callee(node)
    called = {name, _callee(ast.Call(getattr(node.func, "value", node), [], []))}
    fact = next((text for laws, text in _LAWS.items() if called & set(laws.split())), "")
    for form in ("_ ** 0.5", "1 / _", "_ ** 2") if fact else ():
        question = f"{fact} What is it given here?"
        for k, argument in enumerate(given[:3]):
            yield _like(node, args=_with(given, k, _wrapped(form, argument))), question
        for k, word in enumerate(node.keywords):
            changed = _like(word, value=_wrapped(form, word.value))
            yield _like(node, keywords=_with(node.keywords, k, changed)), question
    for key in ("size", "scale") if given else ():
        words = [*node.keywords, ast.keyword(key, given[-1])]
        question = f"Arguments are taken in order. Is the last one meant as `{key}=`?"
        yield _like(node, args=given[:-1], keywords=words), question
    extras: dict[str, tuple[list[Any], str]] = {
        "size": ([ast.Name(v, ast.Load()) for v in variables[:1]], "How many draws does it make?"),
        "axis": (list(map(ast.Constant, (0, 1, -1))), "Along which axis should it work?"),
        "dtype": ([ast.Name("float", ast.Load())], "Can an array of integers hold a fraction?"),
        "ddof": (list(map(ast.Constant, (0, 1))), "Should it divide by N, or by N − 1?"),
        "side": (list(map(ast.Constant, ("left", "right"))), "On which side does a tie fall?"),
    }
    for key, (values, question) in extras.items() if isinstance(node.func, ast.Attribute) else ():
        others = [word for word in node.keywords if word.arg != key]
        yield from (
            (_like(node, keywords=[*others, ast.keyword(key, v)]), question) for v in values
        )
    for group, question in _NEAR_MISSES.items():
        for other in group.split() if name in group.split() else ():
            field = "attr" if isinstance(node.func, ast.Attribute) else "id"
            yield _like(node, func=_like(node.func, **{field: other})), question
    for k in range(len(given) - 1):
        swapped = [*given[:k], given[k + 1], given[k], *given[k + 2 :]]
        yield _like(node, args=swapped), "Are its arguments in the right order?"


def _operator_slips(node: ast.expr) -> Iterator[Change]:
    match node:
        case ast.BinOp(left, operator, right):
            if (isinstance(left, ast.BinOp) and not isinstance(left.op, ast.Pow | ast.Mod)) or (
                isinstance(left, ast.BinOp) and isinstance(operator, ast.Div | ast.Add | ast.Sub)
            ):
                yield _like(left, right=_like(node, left=left.right)), _BRACKETS
            if isinstance(left, ast.Call) and left.args and not isinstance(operator, ast.Pow):
                inside = _with(left.args, 0, _like(node, left=left.args[0]))
                yield _like(left, args=inside), "Is the closing bracket in the right place?"
            if isinstance(right, ast.BinOp) and not isinstance(operator, ast.Pow):
                yield _like(right, left=_like(node, right=right.left)), _BRACKETS
            if isinstance(operator, ast.Pow) and isinstance(left, ast.UnaryOp):
                yield _like(left, operand=_like(node, left=left.operand)), _BRACKETS
            for other, question in _OPERATORS.get(type(operator), ()):
                yield _like(node, op=other()), question
            if isinstance(operator, ast.Sub | ast.Div | ast.MatMult):
                yield _like(node, left=right, right=left), "Is it the right way round?"
            if isinstance(operator, ast.Mult | ast.BitXor) and getattr(right, "value", 0) == 2:
                yield _like(node, op=ast.Pow()), "A power is written `**`. Is one meant?"
            if isinstance(operator, ast.Pow) and isinstance(left, ast.Call) and left.args:
                inside = _with(left.args, 0, _like(node, left=left.args[0]))
                yield _like(left, args=inside), "Should the power be taken first, or last?"
            if isinstance(operator, ast.MatMult):
                for side in ("left", "right"):
                    turned = _wrapped("_.T", getattr(node, side))
                    yield _like(node, **{side: turned}), "Should a matrix be transposed?"
        case ast.Call(args=[ast.BinOp() as inner, *rest]):
            outside = _like(inner, left=_like(node, args=[inner.left, *rest]))
            yield outside, "Is the closing bracket in the right place?"
        case ast.UnaryOp(operator, operand):
            yield (
                operand,
                "Is the test the right way round?" if type(operator) is ast.Not else _SIGN,
            )
        case ast.BoolOp(operator):
            other = ast.Or if isinstance(operator, ast.And) else ast.And
            yield _like(node, op=other()), "Must both hold, or is one enough?"
        case ast.Compare(_, operators):
            for (k, old), other in itertools.product(enumerate(operators), _COMPARISONS):
                is_tie = type(old).__name__[:2] == other.__name__[:2]
                question = "What should happen at a tie?" if is_tie else "Is that the right test?"
                yield _like(node, ops=_with(operators, k, other())), question
        case ast.Constant(bool(value)):
            yield ast.Constant(not value), "Should it be the opposite?"
        case ast.Constant(int(value) | float(value)):
            for near in dict.fromkeys((value + 1, value - 1, 2 * value, value / 2)):
                yield ast.Constant(near), f"Is the {value:g} right?"
        case ast.Attribute(value, "T"):
            yield value, "Should it be transposed?"


def _other_variables(node: ast.expr, variables: list[str]) -> Iterator[Change]:
    if isinstance(node, ast.Name) or type(getattr(node, "value", None)) in (int, float):
        shown = ast.unparse(node)
        for other in variables:
            yield ast.Name(other, ast.Load()), f"Is `{shown}` what is meant here?"


def _omissions(node: ast.expr) -> Iterator[Change]:
    if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Mod):
        yield node.left, f"Should `{ast.unparse(node.right)}` be there?"
        yield node.right, f"Should `{ast.unparse(node.left)}` be there?"
    if isinstance(node, ast.Call) and node.args:
        yield node.args[0], f"Should `{_callee(node)}` be applied here?"
    if isinstance(node, ast.BinOp | ast.Call | ast.Name | ast.Subscript | ast.Attribute):
        yield from ((_wrapped(form, node), question) for form, question in _WRAPS)


def _missing_terms(node: ast.expr, variables: list[str]) -> Iterator[Change]:
    if isinstance(node, ast.BinOp | ast.Call | ast.Name):
        for name, sign in itertools.product(variables[:4], "*/+-"):
            what = "factor" if sign in "*/" else "term"
            yield _wrapped(f"_ {sign} {name}", node), f"Does `{ast.unparse(node)}` lack a {what}?"


def _rearrangements(definition: Definition) -> Iterator[Mutation]:
    blocks = (
        (parent, field, getattr(parent, field, []))
        for parent in list(ast.walk(definition))
        for field in ("body", "orelse")
    )
    for parent, field, block in blocks:
        for k, line in enumerate(block) if isinstance(block, list) else ():
            for new, at, question in _moves_of_statement(block, k, line):
                yield Mutation(parent, field, new or [ast.Pass()], at, question)


def _moves_of_statement(
    block: list[ast.stmt], k: int, line: ast.stmt
) -> Iterator[tuple[Any, ast.stmt, str]]:
    before, after = block[:k], block[k + 1 :]
    if isinstance(line, ast.For | ast.While | ast.If):
        kind = "`if`" if isinstance(line, ast.If) else "loop"
        question = f"Does it belong inside the {kind}, or outside?"
        first, last = line.body[0], line.body[-1]
        if len(line.body) > 1:
            yield [*before, _like(line, body=line.body[:-1]), last, *after], last, question
            yield [*before, first, _like(line, body=line.body[1:]), *after], first, question
        if after:
            yield (
                [*before, _like(line, body=[*line.body, after[0]]), *after[1:]],
                after[0],
                question,
            )
        for earlier in (each for each in before if isinstance(each, ast.Assign)):
            again = _like(line, body=[earlier, *line.body])
            yield [*before, again, *after], earlier, "Should it be done once, or at every turn?"
        if isinstance(line, ast.If) and not line.orelse and after:
            joined = [*before, _like(line, orelse=after[:1]), *after[1:]]
            yield joined, after[0], "Should it happen even when the test above it held?"
        if isinstance(line, ast.If) and not line.orelse:
            yield [*before, ast.While(line.test, line.body, []), *after], line, "Is once enough?"
    if isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Name | ast.Subscript):
        total = ast.AugAssign(line.targets[0], ast.Add(), line.value)
        yield _with(block, k, total), line, "Should it replace the value, or add to it?"
    if isinstance(line, ast.AugAssign):
        yield _with(block, k, ast.Assign([line.target], line.value)), line, "Should it accumulate?"
        for other, question in _OPERATORS.get(type(line.op), ()):
            yield _with(block, k, _like(line, op=other())), line, question
    if after:
        question = "Should it come before the next step, or after?"
        yield [*before, after[0], line, *after[1:]], line, question
    for inner in (
        n for n in ast.walk(line) if _callee(n) in _DRAWS and not isinstance(line, ast.FunctionDef)
    ):
        yield (
            [*before, *_drawn_once(line, inner), *after],
            line,
            "Is one draw meant, or a new one each time?",
        )
    yield [*before, *after], line, "Should that step be there at all?"


def _drawn_once(line: ast.stmt, draw: Any) -> list[ast.stmt]:
    """Make a draw before a statement, and use it wherever the statement would have made it."""
    text = ast.unparse(draw)
    return ast.parse(f"drawn_ = {text}\n{ast.unparse(line).replace(text, 'drawn_')}").body


def _callee(node: ast.AST) -> str:
    called = getattr(node, "func", None)
    return str(getattr(called, "attr", getattr(called, "id", "")))


def _is_module(node: object) -> bool:
    return isinstance(node, ast.Attribute) or getattr(node, "id", "") in ("np", "math", "rng")


def _like(node: Any, **fields: Any) -> Any:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _with(items: list[Any], k: int, item: Any) -> list[Any]:
    return [*items[:k], item, *items[k + 1 :]]


def _wrapped(form: str, node: ast.expr) -> ast.expr:
    return ast.parse(re.sub(r"\b_\b", lambda _: f"({ast.unparse(node)})", form), mode="eval").body
