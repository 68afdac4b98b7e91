"""The leading table: each instance's reference front, who proved it, and each method's nearness."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from experiments.exhibits.escaping import Bold
from experiments.exhibits.latex import Group
from experiments.exhibits.table import Table, figure, small_figure, time_places
from experiments.reports.grid import PARTIAL_NOTE, Grid
from experiments.reports.study_tables import NO_REFERENCE
from experiments.results.frames import StudyResults
from experiments.results.views import INDICATORS, FrontView

_PROOFS = {"complete": "complete", "infeasible": "infeasible", "failed": "failed"}


class Line(NamedTuple):
    kind: str  # "instance", or what its instances share: "size", "proven" or "all"
    name: str
    size: str
    instances: list[str]


def lead_table(study: StudyResults) -> Table:
    return _Lead(study).table()


class _Lead:
    def __init__(self, study: StudyResults) -> None:
        self.study, self.details = study, FrontView(study, "hypervolume")
        self.references = study.references.set_index("instance")
        measures = [m for m in INDICATORS if m != "exact" or self.details.proven]
        self.grids = {m: Grid(study, FrontView(study, m)) for m in measures}
        self.grid = self.grids["hypervolume"]
        self.marks = self.grid.marks
        self.means = {m: grid.of("mean") for m, grid in self.grids.items()}
        self.seconds = self.grid.of("seconds")
        runs = study.runs
        self.failed = runs["status"].eq("failed").groupby([runs["instance"], runs["method"]]).all()
        self.lines = list(self._lines())
        self.rows: list[list[str]] = [[] for _ in self.lines]
        self.data: list[dict[str, Any]] = [{} for _ in self.lines]

    def table(self) -> Table:
        header, groups = ["Instance", "Size", "Front (points)"], []
        self._start()
        for label, runs in self._reference_runs():
            names = self._reference(label, runs)
            header += names
            groups.append(Group(label, len(names)))
        names = [*(INDICATORS[measure].heading for measure in self.grids), "Time (s)"]
        for method, heading in zip(self.grid.methods, self.grid.headings, strict=True):
            self._method(method)
            header += names
            groups.append(Group(heading, len(names)))
        return Table(
            "front-quality",
            self._note(len(groups) > len(self.grid.methods)),
            header,
            [tuple(row) for row in self.rows],
            pd.DataFrame(self.data),
            title=f"Fronts of {' against '.join(self.study.objectives)}",
            footer=len(self.lines) - len(self.study.instances),
            fitted=True,
            keys=2,
            groups=groups,
        )

    def _lines(self) -> Iterator[Line]:
        """Averages that would only repeat another row are left out."""
        sizes = {name: (len(x.ships), len(x.tugs)) for name, x in self.study.instances.items()}
        names = sorted(self.grid.instances, key=sizes.__getitem__)
        by_size: dict[str, list[str]] = {}
        for name in names:
            yield Line("instance", name, size := "{}×{}".format(*sizes[name]), [name])
            if name in self.details.known:
                by_size.setdefault(size, []).append(name)
        if 1 < len(by_size) < len(self.details.known):
            for size, members in by_size.items():
                yield Line("size", f"Average ({len(members):,})", size, members)
        if len(proven := self.details.proven) > 1 and self.details.unproven:
            yield Line("proven", f"Proven ({len(proven):,})", "", proven)
        if len(known := self.details.known) > 1:
            yield Line("all", f"All ({len(known):,})", "", known)

    def _each(self) -> Iterator[tuple[Line, list[str], dict[str, Any]]]:
        return zip(self.lines, self.rows, self.data, strict=True)

    def _start(self) -> None:
        for line, row, data in self._each():
            own = self.references.loc[line.instances]
            statuses, points = sorted(set(own["reference_status"])), own["points"].mean()
            sign = "#" if "best-known" in statuses else ""
            row += [line.name + sign, line.size]
            row.append(NO_REFERENCE.get(statuses[0]) or _count(points, line))
            data |= {"row": line.kind, "instance": line.name, "size": line.size}
            data |= {"reference_status": " and ".join(statuses), "reference_points": points}

    def _reference_runs(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """The latest attempts. References of one name share columns, but on the same instance."""
        runs = self.study.fronts.all_runs
        runs = runs[runs["is_reference"]]
        runs = runs.assign(settings=[key.method for key in runs["id"]])
        runs = runs.drop_duplicates(["instance", "settings"], keep="last")
        runs = runs.assign(turn=runs.groupby(["instance", "method"]).cumcount())
        for _, own in runs.groupby(["method", "turn"], sort=False):
            label, turn = own["method"].iloc[0], own["turn"].iloc[0]
            yield f"{label} {turn + 1}" if turn else label, own.set_index("instance")

    def _reference(self, label: str, runs: pd.DataFrame) -> list[str]:
        columns = ["points", "proven_points", "hypervolume_share", "seconds"]
        shows_volume = bool((runs["hypervolume_share"] < 1).any())
        places = time_places(runs["seconds"].max())
        for line, row, data in self._each():
            own = runs.reindex(line.instances)
            means = own[columns].astype(float).mean(skipna=False)
            complete = int(own["status"].isin(["complete", "infeasible"]).sum())
            if own["status"].isna().any():
                proof = "–"
            elif line.kind == "instance":
                proof = _PROOFS.get(own["status"].iloc[0]) or _count(means["proven_points"], line)
            else:
                proof = f"{complete}/{len(own)}"
            row += [_count(means["points"], line), proof]
            if shows_volume:
                row.append(_share(100 * means["hypervolume_share"], 2))
            row.append(small_figure(means["seconds"], places))
            data |= {f"{label} {name}": x for name, x in (*means.items(), ("complete", complete))}
        return ["Points", "Proof", *(["HV (%)"] if shows_volume else []), "Time (s)"]

    def _method(self, method: str) -> None:
        """A method's own sign is on its hypervolume, and holds for its other figures too."""
        places = time_places(self.seconds[method].max())
        for line, row, data in self._each():
            for measure, grid in self.grids.items():
                indicator = INDICATORS[measure]
                means = self.means[measure].loc[line.instances].mean(skipna=False)
                is_whole = grid.whole.loc[line.instances].all()
                text = (_share if indicator.higher_is_better else small_figure)(
                    means[method], indicator.places
                )
                if pd.notna(means[method]):
                    sign = "" if is_whole[method] else "‡"
                    text += self._sign(method, line, sign) if grid is self.grid else sign
                    if self._is_best(method, line, means[is_whole], indicator.higher_is_better):
                        text = Bold(text)
                elif line.kind == "instance" and grid.partial.at[line.name, method]:
                    text = "failed" if self.failed[line.name, method] else "none"
                row.append(text)
                data[f"{method} {indicator.column}"] = means[method] / indicator.factor
            seconds = self.seconds.loc[line.instances, method].mean(skipna=False)
            row.append(small_figure(seconds, places))
            data[f"{method} seconds"] = seconds

    def _sign(self, method: str, line: Line, own: str) -> str:
        if line.kind == "instance":
            return self.marks.cell(method, line.name, own)
        return self.marks.total(method, line.instances, own)

    def _is_best(self, method: str, line: Line, means: pd.Series, is_highest: bool) -> bool:
        if method not in means or len(self.grid.methods) < 2 or (is_highest and not means.any()):
            return False
        if not all(self.details.flags.may_be_bold(method, name) for name in line.instances):
            return False
        return math.isclose(means[method], means.max() if is_highest else means.min())

    def _note(self, has_references: bool) -> str:
        cells = [cell for row in self.rows for cell in row[3:]]
        text = "Size: movements × tugs. Front: the points of the reference front"
        text += ", which is proven complete." if not self.details.unproven else "."
        if self.details.unproven:
            text += (
                " # It is only the best known: the points that no run of this study beats. "
                "Elsewhere it is proven complete."
            )
        if has_references:
            text += (
                " Proof: complete, or else the number of points proven; in an average, the "
                "instances with a complete front."
            )
        text += " A method's figures are means over its runs, with the best in bold. "
        text += " ".join(INDICATORS[measure].definition for measure in self.grids)
        text += self.details.scale_note
        if "‡" in "".join(cells) + self.marks.signs.note:
            text += PARTIAL_NOTE
        if "none" in cells:
            text += " None: no run gave a point."
        if self.details.infeasible or self.details.unsolved:
            text += " Averages leave out instances that are infeasible or have no known schedule."
        return text + (" A dash: not measured." if "–" in cells else "") + self.marks.note


def _count(points: float, line: Line) -> str:
    return figure(points, 0 if line.kind == "instance" else 1)


def _share(percent: float, places: int) -> str:
    """Only all is printed as 100."""
    step = 10**-places
    if 100 - step / 2 <= percent < 100:
        return f">{100 - step:.{places}f}"
    return small_figure(percent, places)
