"""The source uses other libraries only by their public names, and changes nothing in them."""

import ast
from pathlib import Path

import pytest

import catchrate

PACKAGE = Path(catchrate.__file__).parent
DOCUMENTED = {"_asdict", "_exit", "_fields", "_make", "_replace"}  # public names of Python's own library
# A field of our own Study and Result, and an option of numba's decorators that saves a fifth of a replicate.
ALLOWED = {"_name", "_analysed", "_nrt"}
TOOLS = {"mock", "LazyLoader", "setattr", "delattr"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in {"_", *DOCUMENTED, *ALLOWED}


def root_of(node):
    """The name with which `a.b[c].d` begins."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return getattr(node, "id", None)


def imports(tree):
    """The full name of each import from another library, and the name that it is given."""
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            full = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            if not full.startswith("catchrate"):
                yield full, alias.asname or alias.name.split(".")[0]


def intrusions(source):
    tree = ast.parse(source)
    foreign = {name for _, name in imports(tree)}
    own = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    own |= {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute) and root_of(node) == "self"}
    yield from (full for full, _ in imports(tree) if any(is_private(x) or x in TOOLS for x in full.split(".")))
    for node in ast.walk(tree):
        changes = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
        match node:
            case ast.Attribute(attr=name) if is_private(name) and name not in own:
                yield ast.unparse(node)
            case ast.Attribute() | ast.Subscript() if changes and root_of(node) in foreign - {"os"}:
                yield ast.unparse(node)
            case ast.Call(func=ast.Name(id=name), args=[target, *_]) if name in TOOLS and root_of(target) in foreign:
                yield ast.unparse(node)
            case ast.keyword(arg=str(name)) if is_private(name):
                yield name
            case ast.Subscript(value=ast.Call(func=ast.Name(id="vars"))) if changes:
                yield ast.unparse(node)


def test_no_module_reaches_into_a_library():
    found = {path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert {name: wrong for name, source in found.items() if (wrong := list(intrusions(source)))} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from unittest.mock import patch",
        "from multiprocessing.resource_tracker import _resource_tracker",
        "executor._work_ids.get()",
        "import sys\nsys.modules['scipy.stats'] = lazy",
        "from loky import process_executor\nprocess_executor.LIMIT = 1",
        "import scipy\nsetattr(scipy, 'stats', lazy)",
        "njit(_dbg_optnone=True)",
        "vars(figure)['show'] = None",
    ],
)
def test_each_kind_of_intrusion_is_noticed(source):
    assert list(intrusions(source))
