"""A report on the terminal."""

import textwrap
from typing import TYPE_CHECKING

from workbench.cli.terminal import print_table

if TYPE_CHECKING:
    from experiments.exhibits.report import Report

_PRINTED_TABLES = ("gaps", "ranks", "friedman", "wilcoxon", "control")


def print_report(written: "Report") -> None:
    for number, section in enumerate(written.sections, 1):
        print(f"{number}. {section.title}")
        for paragraph in section.paragraphs:
            print(textwrap.indent(textwrap.fill(paragraph, 94), "  "), end="\n\n")
    if written.verdicts:
        print(textwrap.fill(written.scope, 96), end="\n\n")
    for claim, verdict, evidence in written.verdicts:
        print(f"{claim}: {verdict.upper()}")
        print(textwrap.indent(textwrap.fill(evidence, 94), "  "), end="\n\n")
    if written.subject:  # a side study, which the page has in full
        return
    for table in written.tables:
        if table.name in _PRINTED_TABLES:
            print(textwrap.fill(table.caption, 96))
            print_table([table.header, *table.rows], left=range(table.text_columns))
            print()
    for finding in written.findings:
        print(textwrap.fill(finding, 96, subsequent_indent="  "))
