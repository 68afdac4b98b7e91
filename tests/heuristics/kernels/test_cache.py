import ast
import shutil
import subprocess
import sys

from tests.support import ROOT

CALLER = """
from heuristics.kernels.random_numbers import random_below, seeded
from heuristics.kernels.compiling import kernel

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


def test_kernels_import_in_the_one_form_that_the_cache_key_follows():
    for path in [*(ROOT / "models").rglob("*.py"), *(ROOT / "heuristics").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            assert not getattr(node, "level", 0)
            if isinstance(node, ast.Import):
                assert not any(n.name.startswith(("models", "heuristics")) for n in node.names)
