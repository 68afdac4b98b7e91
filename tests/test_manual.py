"""The manual's commands and code are run, page by page, in a folder with the examples."""

import json
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from models.contract.result import Result
from models.problem.instance import Instance
from tests.support import ROOT, run_command
from workbench.files.contents.rules import read_rules
from workbench.studies.study_file import read_study

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?<!not run -->\n)^```(\w+)\n(.*?)^```", re.M | re.S)
FENCED = re.compile(r"^```.*?^```", re.M | re.S)
LINK = re.compile(r"\]\(([^)]+)\)")


def run_line(line):
    program, *words = shlex.split(line, comments=True)
    if program != "tugbench":  # set-up and benchmarks have their own checks
        assert program in ("make", "pip", "python", "source")
        assert program != "python" or (ROOT / f"{words[1].replace('.', '/')}.py").exists()
        return
    if words[0] == "readings":  # this takes minutes, and has its own test
        words.append("--help")
    if words[0] == "run" and words[1].endswith("tuned.toml"):  # which only a whole tuning writes
        return
    if words[0] == "replicate":
        words = ["run", "bundled:replication-full" if "--full" in words else "bundled:replication"]
    # The bundled studies take minutes, and these examples have tests of their own.
    slow = ("bundled:", "examples/comparison", "examples/own-variant")
    if any(word.startswith(slow) for word in words):
        words.append("--dry-run")
    target = words.pop() if ">" in words else None
    done = run_command(*(word for word in words if word != ">"))
    assert done.exit_code == 0, done.stderr
    if target:
        Path(target).write_text(done.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.usefixtures("blank_figures")
def test_the_examples_of_a_page_work(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, text in BLOCK.findall(page.read_text()):
        Path(f"block.{language}").write_text(text)
        if language == "sh":
            for line in text.splitlines():
                run_line(line)
        elif language == "python":
            exec(text, scope)
        elif language == "json":
            (Result if "schedule" in text else Instance).from_dict(json.loads(text))
        elif language != "text":
            {"toml": read_study, "csv": read_rules}[language](f"block.{language}")


def anchors(text):
    """The names that GitHub gives to a page's headings."""
    seen = Counter()
    for heading in re.findall(r"^#+ +(.*?) *$", FENCED.sub("", text), re.M):
        name = re.sub(r"[^\w -]", "", LINK.sub("", heading).lower()).replace(" ", "-")
        yield f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1


def broken_links(page):
    for link in LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8"))):
        scheme, host, path, _, anchor = urlsplit(link)
        target = page.parent / path if path else page
        if scheme or host:
            continue
        if not target.exists() or (
            anchor and anchor not in anchors(target.read_text(encoding="utf-8"))
        ):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_a_link_is_broken_by_a_missing_file_or_heading(tmp_path):
    (tmp_path / "other.md").write_text("# A `tug`'s day\n## Use\n## Use\n```sh\n# remark\n```\n")
    sound = ["https://example.org/a#b", "#top", "other.md#a-tugs-day", "other.md#use-1"]
    broken = ["gone.md", "#use", "other.md#top", "other.md#use-2", "other.md#remark"]
    page = tmp_path / "page.md"
    page.write_text("# Top\n" + " ".join(f"[see]({link})" for link in sound + broken))
    assert list(broken_links(page)) == broken
