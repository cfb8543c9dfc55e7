"""Compiling firmware so that interpreted code takes its time on the virtual clock.

The source is not changed. Each block of statements is compiled with a leading call that charges for it,
which is also where interrupts can cut in, and what makes an endless loop meet the watchdog.
"""

import ast
from functools import cache
from pathlib import Path
from types import CodeType

CHARGE = "__interpret__"

# Microseconds on the Pico. Arithmetic lies between an integer's cost and a float's.
_NODE_US: dict[type, float] = {
    ast.Name: 0.45, ast.Constant: 0.4, ast.Attribute: 1.1, ast.Subscript: 2.2, ast.BinOp: 2.0, ast.AugAssign: 2.0,
    ast.UnaryOp: 1.0, ast.Compare: 1.2, ast.Call: 4.0, ast.Tuple: 1.0, ast.Yield: 5.0, ast.Dict: 10.0, ast.List: 8.0,
}  # fmt: skip
_LOOP_US = 3.0
_NODE_GARBAGE: dict[type, int] = {ast.BinOp: 8, ast.Subscript: 6, ast.Slice: 32, ast.Dict: 64, ast.List: 32}
_BLOCKS = ("body", "orelse", "finalbody")


def _own_nodes(node: ast.AST) -> list[ast.AST]:
    """A statement's nodes, less those of the blocks inside it and of what is never evaluated."""
    found = [node]
    for field, value in ast.iter_fields(node):
        if field not in ("handlers", "annotation", "returns") and not (
            field in _BLOCKS and isinstance(value, list)
        ):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    found += _own_nodes(child)
    return found


def _charge(parts: list[ast.AST], extra_us: float) -> ast.expr:
    kinds = [type(node) for part in parts for node in _own_nodes(part)]
    cost_us = extra_us + sum(_NODE_US.get(kind, 0.0) for kind in kinds)
    garbage = sum(_NODE_GARBAGE.get(kind, 0) for kind in kinds)
    return ast.Call(ast.Name(CHARGE, ast.Load()), [ast.Constant(cost_us), ast.Constant(garbage)], [])


def _metered(block: list[ast.stmt], extra_us: float) -> list[ast.stmt]:
    """A new charge after each statement that may return, so that an early return pays only for what ran."""
    out: list[ast.stmt] = []
    run: list[ast.stmt] = []
    for statement in block:
        run.append(statement)
        if statement is block[-1] or any(isinstance(node, ast.Return) for node in ast.walk(statement)):
            out += [ast.copy_location(ast.Expr(_charge([*run], extra_us)), run[0]), *run]
            run, extra_us = [], 0.0
    return out


@cache
def compile_metered(path: Path) -> CodeType:
    tree = ast.parse(path.read_text(encoding="utf-8"), str(path))
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.ListComp | ast.GeneratorExp):
            last = node.generators[-1]
            last.ifs.insert(0, ast.UnaryOp(ast.Not(), _charge([node.elt, *last.ifs], _LOOP_US)))
        elif isinstance(node, ast.stmt) and not isinstance(node, ast.ClassDef):
            extra_us = _LOOP_US if isinstance(node, ast.For | ast.While | ast.FunctionDef) else 0.0
            for field in _BLOCKS:
                if block := getattr(node, field, None):
                    setattr(node, field, _metered(block, extra_us))
    return compile(ast.fix_missing_locations(tree), str(path), "exec")
