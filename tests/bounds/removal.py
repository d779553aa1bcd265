"""Replaces each bound of bounds.toml by zero in turn, and requires its test to fail.

    python tests/bounds/removal.py [TEXT]

TEXT keeps only the bounds whose names contain it. Exits 1 if a test still passes, or the table is out of date.
"""

import ast
import gc
import inspect
import os
import re
import resource
import sys
import tomllib
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from types import CodeType

import pytest
from _pytest.runner import runtestprotocol
from flint import arb

ROOT = Path(__file__).resolve().parents[2]
SEARCHED = ("backends", "numerics", "problems", "operations", "families", "certifiers")
NAME_OF_A_BOUND = re.compile(r"_(bound|error)$")
MOST_SECONDS = 60


def table():
    """For each (file, "function" or "function: expression"), a test or else {"exempt": reason}."""
    files = tomllib.loads(Path(__file__).with_name("bounds.toml").read_text())
    return {(file, bound): test for file, bounds in files.items() for bound, test in bounds.items()}


def source_tree(file):
    return ast.parse((ROOT / "precisionlab" / file).read_text())


def functions(node, prefix=""):
    for child in node.body:
        if isinstance(child, ast.ClassDef):
            yield from functions(child, f"{prefix}{child.name}.")
        elif isinstance(child, ast.FunctionDef):
            yield prefix + child.name, child


def radii(function):
    """Each r in widen(x, r), arb(x, r), r.union(0) and arb(0).union(r)."""
    for node in ast.walk(function):
        match node:
            case (
                ast.Call(ast.Attribute(attr="widen") | ast.Name("arb"), [_, radius])
                | ast.Call(ast.Attribute(radius, "union"), [ast.Constant(0)])
                | ast.Call(ast.Attribute(ast.Call(ast.Name("arb"), [ast.Constant(0)]), "union"), [radius])
            ):
                if not isinstance(radius, ast.Constant):  # such as all of [0, 1]
                    yield radius


def results(function):
    inner = [node for node in ast.walk(function) if isinstance(node, ast.FunctionDef) and node is not function]
    of_inner = {node for each in inner for node in ast.walk(each)}
    return [node.value for node in ast.walk(function) if isinstance(node, ast.Return) and node not in of_inner]


def bounds_in_the_source():
    """Every function that is named as a bound, and every place where a radius is added to a ball."""
    for path in sorted(path for layer in SEARCHED for path in (ROOT / "precisionlab" / layer).rglob("*.py")):
        file = path.relative_to(ROOT / "precisionlab").as_posix()
        for name, function in functions(source_tree(file)):
            if NAME_OF_A_BOUND.search(name) and results(function):
                yield file, name
            yield from ((file, f"{name}: {ast.unparse(radius)}") for radius in radii(function))


def expressions(tree, bound):
    """What to replace: a function's results, a radius in it, or else any expression in it."""
    name, _, text = bound.partition(": ")
    if (function := dict(functions(tree)).get(name)) is None:
        return []
    if not text:
        return results(function)
    read = [node for node in ast.walk(function) if not isinstance(getattr(node, "ctx", None), ast.Store)]
    matches = (
        [n for n in nodes if isinstance(n, ast.expr) and ast.unparse(n) == text] for nodes in (radii(function), read)
    )
    return next(matches) or next(matches)


def zero_like(value):
    if isinstance(value, tuple):
        return zero_like(value[0]), *value[1:]
    return arb(0) if isinstance(value, arb) else 0 * value


def remove(file, bound):
    """Swaps the function's code in place, so that every module that imported it sees the change."""
    tree, name = source_tree(file), bound.partition(": ")[0]
    chosen = expressions(tree, bound)

    class Zeroing(ast.NodeTransformer):
        def visit(self, node):
            return ast.Call(ast.Name("_zero_like", ast.Load()), [node], []) if node in chosen else super().visit(node)

    code = compile(ast.fix_missing_locations(Zeroing().visit(tree)), file, "exec")
    for part in name.split("."):
        code = next(inner for inner in code.co_consts if isinstance(inner, CodeType) and inner.co_name == part)
    module = import_module("precisionlab." + file.removesuffix(".py").replace("/", "."))
    module._zero_like = zero_like
    found = reduce(getattr, name.split("."), module)
    for wrapped in ("__func__", "func", "fget"):
        found = getattr(found, wrapped, found)
    inspect.unwrap(found).__code__ = code


def first_failure(items, removed=None):
    """The first test to fail an assertion, in a forked process, so that neither a change nor a cache outlives it."""
    if not (child := os.fork()):
        failed = 0
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
            if removed:
                remove(*removed)
            for number, item in enumerate(items[:255], 1):
                if any(report.failed and report.is_assertion for report in runtestprotocol(item, log=False)):
                    failed = number
                    break
        finally:
            os._exit(failed)
    failed = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return items[failed - 1] if failed > 0 else None


class Removals:
    """A pytest plugin that runs the collected tests once for each bound."""

    def __init__(self, tests):
        self.tests, self.untested = tests, len(tests)

    def pytest_runtest_makereport(self, item, call):
        """A quick report, with no traceback."""
        outcome = "failed" if call.excinfo else "passed"
        is_assertion = call.excinfo and call.excinfo.errisinstance((AssertionError, pytest.fail.Exception))
        return pytest.TestReport(item.nodeid, item.location, {}, outcome, None, call.when, is_assertion=is_assertion)

    def pytest_runtestloop(self, session):
        gc.freeze()  # or each child would copy the whole heap
        fails_anyway = cache(lambda item: first_failure([item]))
        for (file, bound), test in self.tests.items():
            items = [item for item in session.items if re.match(rf"tests/{re.escape(test)}($|\[|::)", item.nodeid)]
            failed = first_failure(items, (file, bound))
            if failed and not fails_anyway(failed):
                self.untested -= 1
                print(f"{file}  {bound}\n    fails {failed.nodeid}", flush=True)
            else:
                print(f"{file}  {bound}\n    NOT TESTED by {test}{', which fails anyway' * bool(failed)}", flush=True)
        return True


def out_of_date(listed):
    unlisted = [key for key in dict.fromkeys(bounds_in_the_source()) if key not in listed]
    gone = [(file, bound) for file, bound in listed if not expressions(source_tree(file), bound)]
    complaints = (("NOT IN bounds.toml", unlisted), ("NO LONGER IN THE SOURCE", gone))
    return [f"{file}  {bound}\n    {complaint}" for complaint, keys in complaints for file, bound in keys]


def main(text=""):
    sys.path.insert(0, str(ROOT))
    for complaint in (complaints := out_of_date(listed := table())):
        print(complaint)
    tests = {key: test for key, test in listed.items() if isinstance(test, str) and text in " ".join(key)}
    files = sorted({str(ROOT / "tests" / test.partition("::")[0]) for test in tests.values()})
    pytest.main([*files, "-qq", "-s", "-p", "no:cacheprovider"], plugins=[removals := Removals(tests)])
    print(f"{len(tests) - removals.untested} of {len(tests)} bounds fail a test when they are removed")
    return int(bool(removals.untested or complaints))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
