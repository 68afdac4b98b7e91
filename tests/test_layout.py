import ast
import subprocess
import sys

import workbench
from tests.support import ROOT


def own_imports(path):
    nodes = [
        node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
    ]
    return {
        n.module
        for n in nodes
        if n.module.startswith(("models", "heuristics", "experiments", "workbench"))
    }


def test_the_checker_uses_only_the_data_types():
    used = {name.rpartition(".")[2] for name in own_imports(ROOT / "models/problem/checker.py")}
    assert used == {"instance", "members", "resources", "rules", "schedule"}


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs/reference/python-api.md").read_text()
    for name in workbench.__all__:
        assert getattr(workbench, name).__name__ == name
        assert f"`{name}" in manual


def test_the_command_starts_without_the_heavy_libraries():
    program = "import sys, workbench.cli; print({'numpy', 'pandas', 'pulp'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
