"""One name means one thing throughout the package."""

import ast
from collections import defaultdict
from pathlib import Path

import catchrate

PACKAGE = Path(catchrate.__file__).parent


def test_no_two_classes_that_other_modules_may_use_share_a_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.relative_to(PACKAGE).as_posix())
    assert len(homes) > 100
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
