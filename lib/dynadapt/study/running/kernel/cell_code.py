"""What the code of a cell reads and assigns, found without running it."""

import ast
import dis
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any, TypeGuard

_RESULT_METHODS = frozenset({"repeat", "checks", "table", "figure", "say", "finding", "claims", "conclude", "finish"})
_CHANGING_METHODS = frozenset({"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "sort"})
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


@dataclass(frozen=True)
class Statement:
    digest: str
    reads: tuple[str, ...]  # the names that it uses before it has assigned them
    assigns: tuple[str, ...]
    changes: tuple[str, ...]  # in place, as in `rows["gain"] = ...` or `found.append(...)`
    reads_when_called: tuple[str, ...]  # if it defines a function or a class
    may_alter: tuple[str, ...]  # names whose earlier value in the cell may survive it, changed or not
    remembers: bool  # that function is compiled or cached, and so keeps what it read when it was first called


@dataclass(frozen=True)
class CellCode:
    source: str
    digest: str  # the same for any comments and layout, and in every version of Python
    statements: tuple[Statement, ...]
    assigns: frozenset[str]
    builds_on: frozenset[str]  # the names that a second run would change again, as in `total += 1`
    literals: dict[str, object] = field(hash=False)  # the names that it sets to a plain value
    asks_for_results: frozenset[str]  # the variables on which it calls a method such as `table`

    @property
    def label(self) -> str:
        """Words by which a reader finds the cell."""
        lines = [line.strip() for line in self.source.splitlines()]
        first = next((line for line in lines if line and not line.startswith("#")), "").partition("  #")[0]
        return f"the cell that begins `{first if len(first) <= 60 else first[:58] + '…'}`"


@lru_cache(maxsize=512)
def analyse(source: str) -> CellCode:
    body = parse(source)
    statements = tuple(map(_statement, body))
    calls = [node.func for part in body if not isinstance(part, _DEFINITIONS) for node in _calls(part)]
    return CellCode(
        source,
        digest=_digest("".join(statement.digest for statement in statements)),
        statements=statements,
        assigns=frozenset(name for statement in statements for name in (*statement.assigns, *statement.changes)),
        builds_on=frozenset(name for part in body if not isinstance(part, _DEFINITIONS) for name in _built_on(part)),
        literals={name: ast.literal_eval(value) for name, value in literal_assignments(body)},
        asks_for_results=frozenset(
            _root(call.value) for call in calls if isinstance(call, ast.Attribute) and call.attr in _RESULT_METHODS
        ),
    )


def parse(source: str) -> list[ast.stmt]:
    """The cell's statements, or none if it is not Python. Its lines keep their numbers."""
    with suppress(SyntaxError, ValueError):
        return ast.parse(source).body
    from IPython.core.inputtransformer2 import TransformerManager

    # The code after %time, or below a line such as %%time, is Python. IPython would hide it in a string.
    text = re.sub(r"(?m)(^\s*|= *)%time +", r"\1", re.sub(r"\A(\s*)%%.*", r"\1pass", source))
    blank_lines = len(text) - len(text.lstrip("\n"))
    with suppress(SyntaxError, ValueError):
        return ast.parse("\n" * blank_lines + TransformerManager().transform_cell(text)).body
    return []


def literal_assignments(body: list[ast.stmt]) -> list[tuple[str, ast.expr]]:
    """Each `name = literal`, also where one line assigns several names."""
    pairs: list[tuple[ast.expr, ast.expr]] = []
    for statement in body:
        if isinstance(statement, ast.AnnAssign) and statement.value:
            pairs.append((statement.target, statement.value))
        elif isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, value = statement.targets[0], statement.value
            if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple) and len(target.elts) == len(value.elts):
                pairs += zip(target.elts, value.elts, strict=True)
            else:
                pairs.append((target, value))
    return [(target.id, value) for target, value in pairs if isinstance(target, ast.Name) and _is_literal(value)]


def _is_literal(node: ast.expr) -> bool:
    try:
        ast.literal_eval(node)
    except (ValueError, TypeError):
        return False
    return True


def _statement(node: ast.stmt) -> Statement:
    """From its bytecode, which has the names in the order in which Python uses them."""
    reads: dict[str, None] = {}
    assigns: dict[str, None] = {}
    later: dict[str, None] = {}
    try:
        code = compile(ast.Module([node], []), "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):  # such as a `return` outside a function: the cell will fail too
        code = compile("", "cell", "exec")
    for step in dis.get_instructions(code):
        if step.opname in ("STORE_NAME", "STORE_GLOBAL"):
            assigns[step.argval] = None
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in assigns:
            reads[step.argval] = None
        elif isinstance(step.argval, CodeType):
            used = [name for name in _globals_in(step.argval) if name not in assigns]
            (later if isinstance(node, _DEFINITIONS) else reads).update(dict.fromkeys(used))
    changes = () if isinstance(node, _DEFINITIONS) else tuple(name for name in _changed_in(node) if name in reads)
    decorators = " ".join(map(ast.unparse, getattr(node, "decorator_list", ())))
    remembers = bool(re.search("jit|vectorize|cache|memo", decorators))
    is_compound = hasattr(node, "body") or isinstance(node, ast.Match)  # so an assignment in it may not be reached
    called_on = [_root(part.value.func) for part in ast.walk(node) if _is_a_bare_call(part)]
    may_alter = () if isinstance(node, _DEFINITIONS) else (*(assigns if is_compound else ()), *called_on)
    return Statement(_digest(_outline(node)), tuple(reads), tuple(assigns), changes, tuple(later), may_alter, remembers)


def _is_a_bare_call(node: ast.AST) -> TypeGuard[Any]:
    """As in `colony.configure(ants=5)`, which is called for its effect."""
    return (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and isinstance(node.value.func, ast.Attribute)
    )


def _globals_in(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _globals_in(step.argval)


def _changed_in(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            yield _root(node)
        elif isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call):
            is_in_place = any(setting.arg == "inplace" for setting in call.keywords)
            if isinstance(call.func, ast.Attribute) and (call.func.attr in _CHANGING_METHODS or is_in_place):
                yield _root(call.func)


def _built_on(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.AugAssign):
            yield _root(node.target)
        elif isinstance(node, ast.Assign):
            used = {ast.unparse(part) for part in ast.walk(node.value) if isinstance(part, ast.expr)}
            yield from (_root(target) for target in node.targets if ast.unparse(target) in used)
        elif isinstance(node, ast.Attribute) and node.attr in ("append", "extend", "insert", "pop"):
            yield _root(node)


def _root(node: ast.expr) -> str:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""


def _calls(statement: ast.stmt) -> list[ast.Call]:
    return [node for node in ast.walk(statement) if isinstance(node, ast.Call)]


def _outline(node: object) -> str:
    """As `ast.dump`, without the empty fields and empty texts by which versions of Python differ."""
    if isinstance(node, list):
        return "".join(map(_outline, node))
    if isinstance(node, ast.Constant):
        return "" if node.value == "" else f"{node.value!a},"
    if isinstance(node, ast.AST):
        parts = {name: _outline(part) for name, part in ast.iter_fields(node)}
        return f"{type(node).__name__}({''.join(f'{name}={part}' for name, part in parts.items() if part)})"
    return "" if node is None else f"{node!a},"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
