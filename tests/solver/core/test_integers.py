"""With numpy 1 on Windows the default integer has 32 bits, and wraps in silence. So the source never asks for it."""

import ast

import numpy as np
import pytest
from headless import ROOT

from lightning_locator.solver import Work
from lightning_locator.solver.core.arrays import evenly

# Functions that would make the default integer from Python's integers or from a mask, and the position of their dtype.
DTYPE_AT = {"arange": 3, "array": 1, "cumprod": 2, "cumsum": 2, "full": 2, "indices": 1, "prod": 2}
DEFAULT_INTEGERS = {"int", "'int'", "'l'", "'long'", "np.int_", "np.long", "np.uint"}
TAKE_A_DTYPE = {"astype", "view"}


def asks_for_the_default(call):
    if not isinstance(call.func, ast.Attribute):
        return False
    name, of_numpy = call.func.attr, ast.unparse(call.func.value).split(".")[0] == "np"
    arguments = [ast.unparse(argument) for argument in call.args]
    dtype = [ast.unparse(keyword.value) for keyword in call.keywords if keyword.arg == "dtype"]
    if DEFAULT_INTEGERS.intersection(dtype + arguments if of_numpy or name in TAKE_A_DTYPE else dtype):
        return True
    if name == "full" and arguments[1:] in (["np.nan"], ["np.inf"], ["-np.inf"]):
        return False
    if not of_numpy:
        return name in ("cumprod", "cumsum", "prod") and not dtype and ast.unparse(call.func.value) != "math"
    return name in DTYPE_AT and not dtype and len(arguments) <= DTYPE_AT[name]


def offences(source):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and asks_for_the_default(node)]


@pytest.mark.parametrize("folder", ["solver", "plugin"])
def test_the_source_names_the_width_of_its_integers(folder):
    found = [
        f"{path.relative_to(ROOT)}:{call.lineno}: {ast.unparse(call)}"
        for path in sorted((ROOT / folder).rglob("*.py"))
        for call in offences(path.read_text(encoding="utf-8"))
    ]
    assert not found, "Use solver.core.arange, or give a dtype such as np.int64 or float:\n" + "\n".join(found)


@pytest.mark.parametrize(
    ("bad", "good"),
    [
        ("np.arange(n)", "np.arange(n, dtype=np.int64)"),
        ("np.zeros(n, int)", "np.zeros(n, np.int64)"),
        ("np.empty(n, dtype=np.int_)", "np.empty(n, dtype=float)"),
        ("x.astype(int)", "isinstance(x, int)"),
        ("np.array([1, 2])", "np.array([1, 2], np.int64)"),
        ("np.full(n, -1)", "np.full(n, np.nan)"),
        ("np.cumsum(mask)", "np.cumsum(mask, dtype=np.int64)"),
        ("mask.cumsum()", "mask.cumsum(dtype=np.int64)"),
    ],
)
def test_the_rule_tells_them_apart(bad, good):
    assert offences(bad) and not offences(good)


def test_a_sample_covers_the_whole_of_a_long_record():
    assert evenly(50_000_000, 10_000).tolist() == list(range(0, 50_000_000, 5000))


def test_batches_stay_even_when_the_total_cost_passes_32_bits():
    batches = Work(batch_size=3 * 10**9).batches(np.full(30, 10**9, np.int32))
    assert [len(batch) for batch in batches] == [3] * 10
