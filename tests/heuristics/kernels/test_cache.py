import ast
import errno
import os
import shutil
import subprocess
import sys

import numba
import pytest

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


def double(x):
    return x + x


def quadruple(x):
    return DOUBLE(DOUBLE(x))


DOUBLE = None


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Gives a kernel with a callee as a new process has them, with their cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def start():
        monkeypatch.setitem(globals(), "DOUBLE", kernel(double))
        return kernel(quadruple)

    return start


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-9]),
        ("*.nbc", lambda data: b""),
        ("*.nbc", flipped),
    ],
)
def test_a_damaged_cache_is_a_miss_and_is_replaced(started, tmp_path, files, damage):
    assert started()(3) == 12
    paths = list(tmp_path.rglob(files))
    assert len(paths) == 2  # the kernel's and its callee's
    for path in paths:
        path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        compiled = started()
        assert (compiled(3), len(compiled.stats.cache_hits)) == (12, hits)


def test_a_full_disk_does_not_end_a_run(started, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(os, "replace", full)
    assert started()(3) == 12
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_two_saves_at_once_do_not_pair_a_signature_with_other_code(started, tmp_path):
    assert started()(3) == 12
    of_integers = {path: path.read_bytes() for path in tmp_path.rglob("*.nbc")}
    for index in tmp_path.rglob("*.nbi"):  # the second worker has not seen the first one's
        index.unlink()
    assert started()(0.125) == 0.5
    for path, code in of_integers.items():  # and the first is the last to write its code
        path.write_bytes(code)
    for hits in (0, 1):
        compiled = started()
        assert (compiled(0.125), len(compiled.stats.cache_hits)) == (0.5, hits)
