import ast
import shutil
import subprocess
import sys

import numba

from models.compiling import kernel
from tests.support import ROOT

CALLER = """
from heuristics.kernels.random_numbers import random_below, seeded
from models.compiling import kernel

@kernel
def draw(rng):
    return random_below(rng, 1000)
"""
PROGRAM = "from heuristics.caller import *; print(draw(seeded(1)), len(draw.stats.cache_hits))"


def test_an_upgrade_of_a_called_kernel_alone_gives_what_a_fresh_install_gives(tmp_path):
    def run():
        return subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path).split()

    for package in ("models", "heuristics"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    (tmp_path / "heuristics/caller.py").write_text(CALLER)
    (old, _), again = run(), run()
    assert again == [old, b"1"]
    called = tmp_path / "heuristics/kernels/random_numbers.py"
    called.write_text(called.read_text().replace("* count) >> 32", "* count >> 32) + 1000"))
    assert int(run()[0]) == int(old) + 1000


@kernel
def add(x, step):
    return x + step


def add_43(x):
    return add(add(add(x, 1), 2), step=40)


def test_a_called_kernel_is_compiled_once_for_all_constants():
    assert add_43(0) == 43
    assert numba.njit(add_43)(7) == 50
    assert len(numba.typeof(add).dispatcher.signatures) == 1


def test_kernels_import_in_the_one_form_that_the_cache_key_follows():
    for path in [*(ROOT / "models").rglob("*.py"), *(ROOT / "heuristics").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            assert not getattr(node, "level", 0)
            if isinstance(node, ast.Import):
                assert not any(n.name.startswith(("models", "heuristics")) for n in node.names)
