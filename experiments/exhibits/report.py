"""A report: findings, tables and figures, and writing them all to a folder."""

import base64
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from experiments.exhibits.escaping import html_sentence
from experiments.exhibits.table import Table

if TYPE_CHECKING:
    from experiments.exhibits.chart import Chart

_MOST_ROWS_ON_PAGE = 600
_LEADS = {"optimality-gaps": "Gaps", "front-quality": "Fronts"}  # after the findings; their links


@dataclass(frozen=True)
class Section:
    """A question and its answer, which the page puts before the findings."""

    title: str
    paragraphs: Sequence[str]
    tables: Sequence[Table] = ()
    charts: Sequence["Chart"] = ()


@dataclass(frozen=True)
class Report:
    """`scope` says what the verdicts rest on, and `subject` what the findings and tables cover.

    `absent` says why figures are not drawn. The page only names the files of the tables in `apart`.
    """

    title: str
    findings: Sequence[str]
    tables: Sequence[Table]
    cautions: Sequence[str] = ()
    verdicts: Sequence[tuple[str, str, str]] = ()
    method: Sequence[str] = ()
    provenance: Sequence[dict[str, Any]] = ()
    sections: Sequence[Section] = ()
    scope: str = ""
    subject: str = ""
    absent: Sequence[str] = ()
    apart: Container[str] = ()

    def write(self, folder: Path, charts: Iterable["Chart"]) -> None:
        """Write `tables/`, `figures/` and `report.html`, which holds them all."""
        (folder / "tables").mkdir(exist_ok=True)
        for table in [*self.tables, *(table for each in self.sections for table in each.tables)]:
            table.save(folder / "tables")
        charts, pictures = list(charts), {}
        for chart in [*charts, *(chart for each in self.sections for chart in each.charts)]:
            chart.save(folder)
            picture = chart.paths(folder)["svg"].read_bytes()
            pictures[chart.name] = base64.b64encode(picture).decode()
        template = (files("experiments.exhibits") / "page.html").read_text(encoding="utf-8")
        pages = jinja2.Environment(autoescape=True, trim_blocks=True)
        pages.filters["sentence"] = lambda text: pages.filters["safe"](html_sentence(text))
        text = pages.from_string(template).render(
            report=self,
            leads=_LEADS,
            charts=charts,
            pictures=pictures,
            most_rows=_MOST_ROWS_ON_PAGE,
        )
        (folder / "report.html").write_text(text, encoding="utf-8", errors="replace")
