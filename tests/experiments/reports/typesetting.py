"""Compiling LaTeX, which must keep within its margins."""

import re
import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX"
)


def in_article(folder, float_="table*"):
    """A two-column article that holds t.tex."""
    (folder / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}Text."
        rf"\begin{{{float_}}}\centering\caption{{Mine}}\input{{t}}\end{{{float_}}}\end{{document}}"
    )
    return folder / "paper.tex"


def typeset(folder, source):
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", source]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*", done.stdout)
    return subprocess.check_output(["pdftotext", folder / f"{source.stem}.pdf", "-"], text=True)
