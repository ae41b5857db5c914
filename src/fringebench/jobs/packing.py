"""`fringebench pack`: choosing what of a results folder goes into a pack."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fringebench.coding.registry import BUILT_IN
from fringebench.jobs.finished import InFolder, read_folder
from fringebench.jobs.folder import PROVENANCE, RECORDS, read_stored
from fringebench.jobs.job import job_key
from fringebench.jobs.pack import Packed, write_pack
from fringebench.study.source import scene_without_paths
from fringebench.support.checksums import file_sha256
from fringebench.support.errors import FringebenchError

_TABLES = ("rate_distortion", "views", "bjontegaard", "summary", "lossless")


def pack_results(
    results: Path, target: Path, bitstreams: bool = False, views: bool = False
) -> dict[str, int]:
    """Write the finished jobs of the study that last ran in `results` to `target`, and count what went in."""
    if not (results / RECORDS).is_dir():
        raise FringebenchError(f"{results} is not a results folder. Give the folder that `run` wrote.")
    provenance, tables = read_stored(results / PROVENANCE), read_stored(results / RECORDS / "tables.json")
    if not provenance or not tables:
        raise FringebenchError(f"The run in {results} has not finished. Run the study, then pack it.")
    own = _of_the_study(results, tables)
    jobs = []
    for finished in own:
        record = finished.record
        # A gathering job is cheap, and its record holds names and paths of the study.
        if not record.gathers and not record.failure:
            wanted = [
                n for n in record.files if n != "hologram" and (bitstreams if n == "bitstream" else views)
            ]
            there = [name for name in wanted if finished.has(name, file_sha256)]
            if "bitstream" in wanted and "bitstream" not in there and record.path("bitstream"):
                raise FringebenchError(
                    f"{finished.paths['bitstream']} is missing or altered. Run the study again, then pack it."
                )
            jobs.append(Packed(finished, there))
    failed = sum(f.record.rule == "encode" and bool(f.record.failure) for f in own)
    # A failed codec's message is in the tables, and may name folders of this machine.
    paths = [] if any(f.record.failure for f in own) else [f"tables/{name}.csv" for name in _TABLES]
    copies = {path: (results / path).read_bytes() for path in paths if (results / path).is_file()}
    write_pack(target, jobs, _without_paths(provenance), copies)
    return {
        "points": sum(job.finished.record.rule == "encode" for job in jobs),
        "failed": failed,
        "bitstreams": sum("bitstream" in job.outputs for job in jobs),
        "pictures": sum(name != "bitstream" for job in jobs for name in job.outputs),
        "bytes": target.stat().st_size,
    }


def _of_the_study(results: Path, tables: Mapping[str, Any]) -> list[InFolder]:
    """The jobs behind the tables, and not those of a codec or hologram that the study no longer has."""
    jobs, found = tables["recipe"]["settings"]["jobs"], read_folder(results, {})
    if tables["format"] > 1:
        listed = {job["key"]: job["identity"] for job in jobs}
        return [one for one in found if listed.get(one.record.key) == one.record.identity]
    listed = {job_key(job["rule"], job["wildcards"]): job["digest"] for job in jobs}
    own = [one for one in found if listed.get(one.record.key) == one.record.format_1_digest]
    if sum(one.record.rule == "encode" for one in own) < sum(job["rule"] == "encode" for job in jobs):
        raise FringebenchError(
            f"{results} is of an earlier release, and some of its points are known only through its study. "
            "Run that once, which takes them over, and then pack it."
        )
    return own


def _without_paths(provenance: Mapping[str, Any]) -> dict[str, Any]:
    """Only the parts of the study that are known to hold no path."""
    study = provenance["study"]
    kept = {key: study[key] for key in ("missing", "anchor", "lossless", "interpolation")}
    kept["codecs"] = {
        name: codec if codec.get("type") in BUILT_IN else {**codec, "options": None}
        for name, codec in study["codecs"].items()
    }
    kept["holograms"] = {
        name: scene_without_paths(hologram) if "scene" in hologram else hologram
        for name, hologram in study["holograms"].items()
    }
    return {"versions": provenance["versions"], "study": kept}
