"""The rule `subjective_plan`."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from fringebench.jobs.task import Task
from fringebench.stages.subjective.media import read_frames
from fringebench.stages.subjective.settings import Trials
from fringebench.subjective.columns import METRICS, VIEW
from fringebench.subjective.order import trials_for
from fringebench.subjective.plan import Plan, Stimulus, write_plan
from fringebench.support.csv_writer import write_csv
from fringebench.support.files import write_text

_SCORES = ("bpp", *METRICS)
_COLUMNS = ("source", "stimulus", "hidden_reference", *VIEW, "status", *_SCORES, "file")


def plan_test(task: Task[Trials]) -> dict[str, Any]:
    protocol, stimuli, rows = task.settings.protocol, [], []
    for entry in task.settings.stimuli:
        records = [task.records[key] for key in entry.scoring_jobs]
        if failure := next((record.failure for record in records if record.failure), None):
            return _without_a_test(task, f"{entry.source}, {entry.name} failed: {failure}")
        scores = {name: value for record in records for name, value in record.result["scores"].items()}
        known = {**entry.columns, **scores}
        columns = {name: known[name] for name in (*VIEW, *_SCORES) if known.get(name) is not None}
        names = {key: getattr(entry, key) for key in ("name", "source", "hidden_reference", "training")}
        picture, reference = (
            task.file_of(key, "picture") for key in (entry.picture_job, entry.reference_job)
        )
        beside = None if protocol == "pairs" else _picture(reference, entry.colour)
        stimuli.append(
            Stimulus(**names, picture=_picture(picture, entry.colour), reference=beside, columns=columns)
        )
        if not entry.training:
            rows.append(names | scores | columns | {"stimulus": entry.name, "file": picture})
    plan = write_plan(task.outputs["plan"].parent, protocol, stimuli, **task.settings.running)
    write_csv(task.outputs["table"], _COLUMNS, rows)
    write_text(task.outputs["section"], _section(plan, rows))
    return {}


def _picture(path: str, colour: bool) -> str | Iterable[np.ndarray]:
    """The browser's frames come out of the very file that a player shows."""
    return path if path.endswith(".png") else read_frames(Path(path), colour)


def _without_a_test(task: Task[Trials], reason: str) -> dict[str, Any]:
    """Subjects' time is not spent on a test that lacks a codec. The rest of the report is still made."""
    result = task.fail(reason)
    text = f'<h2>Subjective test</h2>\n<p class="warning">There is no test, as {escape(reason)}</p>\n'
    write_text(task.outputs["section"], text)
    return result


def _section(plan: Plan, rows: list[dict[str, Any]]) -> str:
    text = (
        f"<h2>Subjective test</h2>\n<p>The test has {len(rows)} stimuli, listed in "
        f"<code>subjective/stimuli.csv</code>. Under the protocol <code>{plan.protocol}</code>, a subject "
        f"has {len(trials_for(plan, ''))} trials with the training. In the results folder, "
        "<code>fringebench subjective serve subjective/test</code> starts it.</p>\n"
    )
    if missed := sum(row.get("status") == "unreachable" for row in rows):
        text += f'<p class="warning">{missed} of the stimuli missed their target rate.</p>\n'
    return text
