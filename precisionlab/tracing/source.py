"""Finding a function's source, and compiling it again with its arithmetic and calls sent through hooks."""

import __future__

import ast
import copy
import linecache
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

_HOOKS = "\0hooks"
"""A constant that stands for the hooks until the code is compiled. A name would have to live in the user's module."""
_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.Pow: "pow",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.MatMult: "matmul",
}


def _hook(name: str, at: ast.AST, *arguments: ast.expr | str) -> ast.expr:
    nodes = [ast.Constant(x) if isinstance(x, str) else x for x in arguments]
    method = ast.copy_location(ast.Attribute(ast.Constant(_HOOKS), name, ast.Load()), at)
    method.end_lineno, method.end_col_offset = method.lineno, method.col_offset  # a call has the line where this ends
    return ast.copy_location(ast.Call(method, nodes, []), at)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, lines: list[str], namespace: dict[str, Any]) -> None:
        self._lines = lines
        self._globals = {name for name, value in list(namespace.items()) if type(value) is np.ndarray}

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, float | complex):
            return node
        text = self._lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset].decode(errors="replace")
        try:
            is_found = type(node.value)(text) == node.value
        except ValueError:  # positions inside f-strings are unreliable
            is_found = False
        return _hook("literal", node, text if is_found else repr(node.value))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        name = _OPERATORS.get(type(node.op))
        return _hook("binary", node, name, node.left, node.right) if name else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant):
            node.operand = _hook("adopt", node, node.operand)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        name = _OPERATORS.get(type(node.op))
        if name and isinstance(node.target, ast.Name):
            value = _hook("in_place", node, name, ast.Name(node.target.id, ast.Load()), node.value)
            return ast.copy_location(ast.Assign([node.target], value), node)
        if name and isinstance(node.target, ast.Subscript):
            target = node.target
            target.value = _hook("updating", node, target.value, name)
        elif name and isinstance(node.target, ast.Attribute):
            node.target.value = _hook("updating", node, node.target.value, name)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.func = _hook("callee", node, node.func)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        is_mangled = node.attr.startswith("__")
        return (
            _hook("attribute", node, node.value, node.attr) if type(node.ctx) is ast.Load and not is_mangled else node
        )

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return _hook("named", node, node) if type(node.ctx) is ast.Load and node.id in self._globals else node

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.ExceptHandler:
        self.generic_visit(node)
        node.body.insert(0, ast.copy_location(ast.Expr(_hook("pass_stops", node)), node))
        return node

    def visit_match_case(self, node: ast.match_case) -> ast.match_case:
        node.guard = node.guard and self.visit(node.guard)  # a pattern cannot hold a call
        node.body = [self.visit(statement) for statement in node.body]
        return node


@lru_cache(maxsize=32)
def _parsed(text: str) -> list[ast.stmt]:
    try:
        return ast.parse(text).body
    except (SyntaxError, ValueError):
        return []


def _compiled(node: ast.stmt | ast.expr, file: str, flags: int = 0) -> CodeType:
    if isinstance(node, ast.expr):
        return compile(ast.fix_missing_locations(ast.Expression(node)), file, "eval", dont_inherit=True)
    return compile(ast.fix_missing_locations(ast.Module([node], [])), file, "exec", flags, dont_inherit=True)


def _with_hooks(code: CodeType, hooks: object) -> CodeType:
    def bound(x: object) -> object:
        return _with_hooks(x, hooks) if isinstance(x, CodeType) else hooks if isinstance(x, str) and x == _HOOKS else x

    return code.replace(co_consts=tuple(map(bound, code.co_consts)))


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)


def _vocabulary(code: CodeType) -> set[object]:
    numbers = {repr(x) for x in code.co_consts if isinstance(x, int | float | complex)}
    return {*code.co_names, *code.co_varnames, *numbers}


def rewritten(code: CodeType, namespace: dict[str, Any], hooks: object) -> CodeType | None:
    """None if there is no source, or it is no longer that of this code."""
    file, first = code.co_filename, code.co_firstlineno
    lines = linecache.getlines(file, namespace)

    flags = code.co_flags & __future__.annotations.compiler_flag

    def namesakes(statement: ast.stmt) -> list[CodeType]:
        inner = list(nested_codes(_compiled(statement, file, flags)))[1:]
        return [each for each in inner if (each.co_name, each.co_firstlineno) == (code.co_name, first)]

    candidates: list[tuple[CodeType, CodeType]] = []
    for statement in _parsed("".join(lines)):
        start = min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
        if start <= first <= (statement.end_lineno or start):
            changed = _Rewriter(lines, namespace).visit(copy.deepcopy(statement))
            candidates += zip(namesakes(statement), namesakes(changed), strict=False)
    # Not equality: notebooks and pytest compile the same source to slightly different code.
    matches = [
        (len(set(plain.co_positions()) & set(code.co_positions())), changed)
        for plain, changed in candidates
        if _vocabulary(plain) <= _vocabulary(code) and changed.co_freevars == code.co_freevars
    ]
    return _with_hooks(max(matches, key=lambda match: match[0])[1], hooks) if matches else None


class Definition(NamedTuple):
    plain: CodeType
    rewritten: CodeType
    calls: list[str]
    """The text of each function that it calls."""


def definition(name: str, namespace: dict[str, Any], file: str, hooks: object) -> Definition | None:
    """The expression last assigned to a name at the top of a module."""
    lines = linecache.getlines(file, namespace)
    for statement in reversed(_parsed("".join(lines))):
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            if any(isinstance(target, ast.Name) and target.id == name for target in targets):
                called = [ast.unparse(node.func) for node in ast.walk(statement.value) if isinstance(node, ast.Call)]
                changed = _compiled(_Rewriter(lines, namespace).visit(copy.deepcopy(statement.value)), file)
                return Definition(_compiled(statement.value, file), _with_hooks(changed, hooks), called)
    return None
