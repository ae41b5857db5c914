"""Results from elsewhere: opening a source, saying why a part of it does not match, and checking it."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from fringebench.jobs.finished import Collection, Finished, read_folder
from fringebench.jobs.folder import PROVENANCE, RECORDS, read_stored
from fringebench.jobs.foreign import check_foreign
from fringebench.jobs.job import Job
from fringebench.jobs.pack import read_pack
from fringebench.jobs.recipe import differences
from fringebench.jobs.record import Record
from fringebench.jobs.survey import Survey, revision_reason
from fringebench.support.checksums import digest_of
from fringebench.support.errors import FringebenchError

# How far a score may move: for the same bitstream, and for one that another processor coded otherwise.
_SAME_STREAM, _OTHER_STREAM = 1e-4, 5e-3
_NOT_SCORES = ("bitstream", "encodes")


def open_source(path: Path, codecs: Mapping[str, Any]) -> Collection:
    """A pack, or a results folder, which is only read. `codecs` is as for `read_folder`."""
    if path.is_file():
        return read_pack(path)
    if not (path / RECORDS).is_dir():
        problem = "is not a results folder" if path.exists() else "does not exist"
        raise FringebenchError(f"{path} {problem}. Give a pack or a results folder to reuse.")
    read_stored(path / PROVENANCE)
    finished: list[Finished] = []
    for found in read_folder(path, codecs):
        try:
            check_foreign(found.record)
        except ValueError as error:
            raise FringebenchError(f"{path} is damaged: {error}. Run its study again.") from None
        # A link could lead to any file of this user's.
        if all(file.resolve().is_relative_to(path.resolve()) for file in found.paths.values()):
            finished.append(found)
    return Collection(path.resolve().name, finished)


def account(survey: Survey, sources: Sequence[Collection]) -> Iterator[str]:
    """For each source, a line on what is taken over, and one for each reason why other points are not."""
    for source in sources:
        matches = (survey.match(job) for job in (*survey.in_place, *survey.to_fetch) if job.rule == "encode")
        taken = sum(match is not None and match.reused_from == source.name for match in matches)
        yield f"{source.name}: {taken} point{'' if taken == 1 else 's'} taken over."
        curves: dict[str, Counter[str]] = defaultdict(Counter)
        for job, why in _mismatches(survey, source):
            curves[why][f"{job.wildcards['hologram']} with {job.wildcards['codec']}"] += 1
        for why, counts in curves.items():
            named = "; ".join(counts) if len(counts) <= 3 else f"{len(counts)} curves"
            yield f"{source.name} does not serve {named}: {why}."


def _mismatches(survey: Survey, source: Collection) -> Iterator[tuple[Job[Any], str]]:
    theirs = defaultdict(list)
    for finished in source.finished:
        if finished.record.rule == "encode" and isinstance(
            finished.record.recipe["settings"].get("codec"), dict
        ):
            theirs[str(finished.record.recipe["settings"]["codec"].get("type"))].append(finished.record)
    identities = {finished.record.identity for finished in source.finished}
    views = (finished.record for finished in source.finished if finished.record.rule == "score_view")
    metrics = {digest_of(record.recipe["settings"].get("metrics")) for record in views}

    def metrics_differ(job: Job[Any]) -> bool:
        return bool(metrics) and digest_of(job.recipe["settings"].get("metrics")) not in metrics

    for job in survey.pending:
        if job.rule == "encode" and job.identity not in identities:
            if why := _why_not(job, theirs[job.settings.codec.type]):
                yield job, why
        elif job.rule == "score_view" and job.identity not in identities:
            decoding = survey.match(job.after[0])
            if decoding and decoding.reused_from == source.name:
                if metrics_differ(job):
                    yield job, "it has other `metrics`, and a view is scored by all at once"
                else:
                    yield job, "it has other views (viewpoint, distance or way of viewing)"


def _why_not(job: Job[Any], candidates: Sequence[Record]) -> str | None:
    """From the source's nearest point. None if it has nothing like this one, as for a new codec."""
    ours = job.recipe["settings"]

    def distance(record: Record) -> tuple[int, int, int]:
        theirs = record.recipe["settings"]
        unlike = [
            theirs.get(part) != ours[part] and record.wildcards.get(part) != job.wildcards[part]
            for part in ("codec", "hologram")
        ]
        return *unlike, sum(theirs.get(part) != ours[part] for part in ours)  # type: ignore[return-value]

    nearest = min(candidates, key=distance, default=None)
    if nearest is None or (distance(nearest)[0] and isinstance(ours["codec"]["options"], str)):
        return None
    changed = list(differences(nearest.recipe["settings"], ours))
    if not changed or any("revision" in key for key in changed):
        return f"it is from another release ({revision_reason(job)})"
    if "codec version" in changed:
        version = str(nearest.recipe["settings"]["codec"].get("version"))[:100]
        return f"it has another version of the encoder ({version!a}, not '{ours['codec']['version']}')"
    phrases = {
        "hologram source": "another hologram file",
        "hologram optics": "another pitch, wavelength or method",
        "codec options": "other options of the codec",
        "codec files": "another program or other files of the codec",
        "goal bitrate": "other bit rates",
        "goal plane": "another plane",
        "goal distance": "another object distance",
    }
    return f"it has {next((phrase for key, phrase in phrases.items() if key in changed), 'other settings')}"


def to_verify(survey: Survey, count: int) -> dict[Job[Any], Record]:
    """The reused jobs of `count` points, with their records. Chance picks them, unforeseeably."""
    reused = {
        job: match.finished.record
        for job, match in (survey.in_place | survey.to_fetch).items()
        if match.reused_from
    }
    points = sorted({_point_of(job) for job in reused if job.rule in ("encode", "decode")})
    if not points:
        raise FringebenchError("No point is reused, so there is none to verify. Give a source that matches.")
    chosen = set(random.sample(points, min(count, len(points))))
    return {job: record for job, record in reused.items() if job.row and _point_of(job) in chosen}


def discrepancies(claimed: Record, measured: Record) -> Iterator[str]:
    """Where a reused job's scores are not what it gave when it ran here."""
    if measured.failure:
        yield f"it failed here: {measured.failure}"
        return
    tolerance = _SAME_STREAM if claimed.bitstream == measured.bitstream else _OTHER_STREAM
    before, now = _scores_of(claimed), _scores_of(measured)
    # Also a score that only the source has: in the tables it would overwrite another job's.
    for name in [name for name in now | before if name not in _NOT_SCORES]:
        old, new = before.get(name), now.get(name)
        if isinstance(old, int | float) and isinstance(new, int | float):
            agree = math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance / 5)
        else:
            agree = old == new
        if not agree:
            yield f"{name} is {new} here, and {old} in the source"


def _scores_of(record: Record) -> dict[str, Any]:
    frames = enumerate(record.result.get("frames", ()))
    return record.result["scores"] | {
        f"{name} of frame {index}": score for index, scores in frames for name, score in scores.items()
    }


def _point_of(job: Job[Any]) -> tuple[str, ...]:
    return tuple(job.wildcards[name] for name in ("hologram", "codec", "plane", "bitrate"))
