"""One self-contained HTML page for a run or a study. It works offline."""

import base64
import json
import os
from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

from pandas import DataFrame

from admitsim.plots import style
from admitsim.plots.report.data import run_data
from admitsim.plots.report.rivals import rivals_of
from admitsim.plots.saving import drawn, plots_of_study
from admitsim.records.headline import means_as_text
from admitsim.records.overview import overview_of
from admitsim.records.readable import show
from admitsim.records.result import Result
from admitsim.records.study import Study

MOST_BYTES = 15_000_000
_MOST_TABLE_ROWS = 500
_HERE = Path(__file__).parent


def save_report(source: Result | Study, path: str | os.PathLike[str]) -> Path:
    """Write one HTML page that needs no network, with the tables and figures to explore."""
    page = _study_page(source) if isinstance(source, Study) else _run_page(source)
    return style.save(page.encode(), Path(path))


def _run_page(result: Result) -> str:
    from plotly.offline import get_plotlyjs

    library, rivals, detail = get_plotlyjs(), rivals_of(result), 1.0
    while True:
        # Escaped so that no text of the user's can close the script element.
        data = json.dumps(run_data(result, rivals, detail), separators=(",", ":"), allow_nan=False)
        data = data.replace("<", "\\u003c")
        if len(data) + len(library.encode()) < 0.9 * MOST_BYTES:
            break
        detail /= 2
    keys = json.dumps(result.manifest["scenario"], indent=2, ensure_ascii=False)
    body = Template(_asset("run.html")).substitute(
        summary=overview_of(result.summary, result.manifest["scenario"]).as_html(),
        scenario=escape(keys if len(keys) < 100_000 else keys[:100_000] + "\n... (see run.json)"),
        data=data,
        library=library,
        script=_asset("run.js"),
    )
    status = (
        []
        if result.status == "complete"
        else [f"This run is {result.status}, at {result.end_s:g} s."]
    )
    return _page(result.scenario.description or "A run", [*status, *result.notes], body)


def _study_page(study: Study) -> str:
    notes = [] if study.status == "complete" else [f"This study is {study.status}."]
    notes += [*study.warnings, *study.failures[:50]]
    body = ["<h2>Means, with 95% intervals</h2>", _table(study.headline)]
    for name, figure in drawn(plots_of_study(study), notes.append):
        image = base64.b64encode(style.render(figure, "png", dpi=150)).decode()
        body.append(f'<img alt="{escape(name)}" src="data:image/png;base64,{image}">')
    for title, table in (("Every metric", _with_intervals(study)), ("Every run", study.runs)):
        text = _table(table.head(_MOST_TABLE_ROWS + 1).map(show))
        body.append(f"<details><summary>{title}</summary>{text}</details>")
    title = (
        "A comparison"
        if study.kind == "compare"
        else f"A sweep of {', '.join(study.keys) or 'seeds'}"
    )
    return _page(title, notes, "\n".join(body))


def _with_intervals(study: Study) -> DataFrame:
    table = study.summary
    cells = {metric: means_as_text(table, study.counts, metric) for metric in study.counts}
    return table[[*study.keys, "runs"]].join(DataFrame(cells))


def _table(frame: DataFrame) -> str:
    rows = frame.head(_MOST_TABLE_ROWS).to_html(index=False, border=0)
    cut = ""
    if len(frame) > _MOST_TABLE_ROWS:
        cut = f"<p>The first {_MOST_TABLE_ROWS} rows; the CSV file has them all.</p>"
    return f'{cut}<div class="wide">{rows}</div>'


def _page(title: str, notes: Iterable[str], body: str) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return Template(_asset("page.html")).substitute(
        title=escape(title[:300]), notes=items, body=body
    )


def _asset(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
