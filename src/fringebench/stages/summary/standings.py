"""Who is best, on each hologram and on average. Only means over the same holograms are ever compared."""

from collections.abc import Iterator
from statistics import fmean

from fringebench.metrics.table import Metric
from fringebench.report.origins import footnotes_on
from fringebench.report.rows import Curve, Row, grouped
from fringebench.report.summary_table import DELTAS, Cell, Line, Standings
from fringebench.stages.summary.means import Groups

Column = tuple[Curve, str]  # a curve, and one of DELTAS
Columns = dict[Column, dict[str, Row]]  # each column's rows that have a number, by hologram

_NOTES = dict(zip(DELTAS, ("rate_note", "quality_note"), strict=True))


def standings_of(deltas: list[Row], points: list[Row], groups: Groups, metric: Metric) -> Standings | None:
    """A line for each hologram, then the means of each group, and those of all. None without a curve."""
    deltas = [row for row in deltas if row["metric"] == metric.name]
    if not deltas:
        return None
    anchor = deltas[0]["anchor_codec"], deltas[0]["anchor_plane"]
    curves = list(grouped(deltas, "codec", "plane"))
    holograms = [name for (name,) in grouped(deltas, "hologram")]
    lines = [_hologram_line(name, rows, metric) for (name,), rows in grouped(deltas, "hologram").items()]
    for group, names in sorted(groups.items(), key=lambda item: item[0] == "all"):
        members = set(names) & set(holograms)
        if group == "all" or members not in (set(), set(holograms)):
            lines += _mean_lines(group, _columns(deltas, members), members, metric)
    shown = {curve[0] for curve in (anchor, *curves)}
    return Standings(metric, anchor, curves, lines, footnotes_on(points).only(shown))


def _columns(deltas: list[Row], holograms: set[str]) -> Columns:
    columns: Columns = {}
    for row in deltas:
        for delta in DELTAS:
            if row["hologram"] in holograms and row[delta] is not None:
                columns.setdefault(((row["codec"], row["plane"]), delta), {})[row["hologram"]] = row
    return columns


def _hologram_line(name: str, deltas: list[Row], metric: Metric) -> Line:
    columns = _columns(deltas, {name})
    # A curve above the anchor's may be the best though it has no delta, so then none is called that.
    is_open = any(row["above_anchor"] and all(row[delta] is None for delta in DELTAS) for row in deltas)
    cells = {
        column: cell._replace(best=cell.best and not is_open)
        for column, cell in _cells(columns, metric).items()
    }
    return Line(name, cells)


def _mean_lines(group: str, columns: Columns, members: set[str], metric: Metric) -> Iterator[Line]:
    complete = all(rows.keys() == members for rows in columns.values())
    yield Line(group, _cells(columns, metric), is_mean=True, complete=complete)
    shared: Columns = {}
    for (curve, delta), rows in columns.items():
        everywhere = members.intersection(*(other for (_, name), other in columns.items() if name == delta))
        if everywhere:
            shared[curve, delta] = {name: row for name, row in rows.items() if name in everywhere}
    if any(rows != columns[column] for column, rows in shared.items()):
        yield Line(group, _cells(shared, metric), is_mean=True, shared=True, complete=False)


def _cells(columns: Columns, metric: Metric) -> dict[Column, Cell]:
    means = {column: fmean(row[column[1]] for row in rows.values()) for column, rows in columns.items()}
    gains = {
        column: mean * (metric.sign if column[1] == "bd_quality" else -1) for column, mean in means.items()
    }
    leaders: dict[str, set[Curve]] = {}
    for delta in DELTAS:
        rivals = {curve: gain for (curve, name), gain in gains.items() if name == delta}
        leaders[delta] = {curve for curve, gain in rivals.items() if gain == max(rivals.values())}
    best = set()
    for delta, other in (DELTAS, DELTAS[::-1]):
        sets = [frozenset(rows) for (_, name), rows in columns.items() if name == delta]
        # A curve far above the anchor's has only one delta; the runner-up must not look best by the other.
        outrun = any(gains[curve, other] > 0 and (curve, delta) not in columns for curve in leaders[other])
        if len(set(sets)) == 1 and not outrun:
            best |= {(curve, delta) for curve in leaders[delta] if len(sets) > 1 or gains[curve, delta] > 0}
    return {
        column: Cell(
            means[column],
            len(rows),
            best=column in best,
            stalled=any(row["stalled"] for row in rows.values()),
            doubtful=fmean(bool(row[_NOTES[column[1]]]) for row in rows.values()) > 0.5,
        )
        for column, rows in columns.items()
    }
