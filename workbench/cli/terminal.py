"""What all commands share: results to stdout, all else to stderr, and errors with no traceback."""

import functools
import io
import logging
import os
import re
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from models.problem.errors import InputError, MethodError

if TYPE_CHECKING:
    from experiments.exhibits.report import Report

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_PRINTED_TABLES = ("gaps", "ranks", "friedman", "wilcoxon", "control")


def tell(message: object) -> None:
    """Print to stderr, with no control characters."""
    print(_printable(str(message)), file=sys.stderr)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with its notes sent to stderr and its errors turned into exit codes."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with _notes_to_stderr():
                command(**arguments)
                sys.stdout.flush()
        except BrokenPipeError:  # the reader has seen enough, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (InputError, MethodError, OSError) as error:
            tell(f"error: {error}")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except KeyboardInterrupt:
            tell("interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return run


def print_table(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """A header and rows, never cut to the terminal's width. Columns not in `left` go right."""
    cells = [[_printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (
            c + gap if k in left else gap + c
            for k, (c, gap) in enumerate(zip(row, gaps, strict=True))
        )
        print("  ".join(padded).rstrip())


def pairs(given: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    """The KEY=VALUE items of a repeated flag."""
    found = {}
    for item in given or ():
        key, equals, value = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes KEY=VALUE, such as {example}, not {item!r}")
        found[key.strip()] = value.strip()
    return found


def _width(text: str) -> int:
    return (
        len(text)
        if text.isascii()
        else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
    )


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def _notes_to_stderr() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("tugbench"), logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *rest, **more: tell(f"warning: {message}")
            yield
    finally:
        log.removeHandler(handler)


def filled(text: str, first: str = "", later: str = "") -> str:
    """A paragraph, with these indents. Names such as plan-sa stay on one line."""
    return textwrap.fill(
        text, 96, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def print_report(written: "Report") -> None:
    """A report's text, verdicts, main tables and findings."""
    for number, section in enumerate(written.sections, 1):
        print(f"{number}. {section.title}")
        for paragraph in section.paragraphs:
            print(filled(paragraph, "  ", "  "), end="\n\n")
    if written.verdicts:
        print(filled(written.scope), end="\n\n")
    for claim, verdict, evidence in written.verdicts:
        print(f"{claim}: {verdict.upper()}")
        print(filled(evidence, "  ", "  "), end="\n\n")
    if written.subject:  # a side study, which the page has in full
        return
    for table in written.tables:
        if table.name in _PRINTED_TABLES:
            print(filled(table.caption))
            print_table([table.header, *table.rows], left=range(table.text_columns))
            print()
    for finding in written.findings:
        print(filled(finding, later="  "))
