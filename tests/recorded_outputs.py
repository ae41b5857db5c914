"""Small outputs of every built-in codec and every step, which guard their revisions.

`python tests/recorded_outputs.py` records them again in tests/data/revisions.json. It keeps the old entry of
anything whose output changed while its revision did not.
"""

import hashlib
import json
import math
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from studies import OPTICS, ROOT, Workbench, speckle

import fringebench as fb
from fringebench.coding.capabilities import family_of, planes_for, precisions_for
from fringebench.coding.encoding import encode_hologram
from fringebench.coding.registry import BUILT_IN, make_codec
from fringebench.coding.revisions import CODEC_CHANGES, CodingCase
from fringebench.jobs.record import Record
from fringebench.support.images import read_png
from fringebench.support.revisions import revision_of

RECORDED = ROOT / "tests/data/revisions.json"
CODECS = [name for name in BUILT_IN if name not in ("hm", "kakadu")]  # those two are known by their programs

STUDY = {
    "defaults": {"viewpoints": ["left"]},
    "holograms": {
        "dice": {"path": "dice.npy", **OPTICS, "distances": 0.004},
        "cell": {"synthetic": "cell", "size": [64, 64], "viewpoints": []},
    },
    "codecs": ["jpeg2000-ext"],  # our own, so that no library's version is part of an identity
    "bitrates": [4],
    "planes": ["object"],
    "filtered": "lee",
    "speckle": {"filters": {"lee": {"preset": 1}}},
    "subjective": {"training": False, "votes": "votes.csv"},
}
SCENES = {
    "deep": ("motorcycle", {}),
    "colour": ("astronaut", {"colour": True}),
    "frame": ("horses", {"kind": "real"}),
    "binary": ("astronaut", {"kind": "binary"}),
    "phase": ("astronaut", {"kind": "phase"}),
}


def holograms():
    field = speckle((64, 80), seed=3)
    frame = np.abs(field / field.std() + 3 * np.exp(2j * np.arange(80))) ** 2
    phase = np.rint(np.angle(field) % (2 * np.pi) * 255 / (2 * np.pi)).astype(np.uint8)
    return {
        "complex": fb.Hologram(field, **OPTICS),
        "real": fb.Hologram(np.clip(6 * frame, 0, 255).astype(np.uint8), **OPTICS),
        "binary": fb.Hologram(field.real > 0, **OPTICS),
        "phase": fb.Hologram(phase, kind="phase", **OPTICS),
    }


def codec_outputs(name, originals=None):
    """By case: its revision, the version of the outside encoder, and the stream's size and error."""
    codec, found = make_codec(name), {}
    for kind, hologram in (originals or holograms()).items():
        goals = {
            plane: {"bitrate": 3 if originals is None else 0.5, "plane": plane}
            for plane in planes_for(codec, kind)
        }
        goals |= {name: {"precision": name} for name in precisions_for(codec, kind)[-1:]}
        for case, goal in list(goals.items())[: None if kind == "complex" and originals is None else 1]:
            stream = encode_hologram(hologram, codec, distance=0.004, **goal).stream
            error = np.abs(fb.decode(stream).data.astype(complex) - hologram.data)
            limits = CodingCase(
                hologram.data.shape, kind, goal.get("plane", "hologram"), "precision" in goal, {}
            )
            revision = [revision_of(CODEC_CHANGES.get(key, ()), limits) for key in (family_of(codec), name)]
            outputs = {"bytes": len(stream), "error": float(np.sqrt(np.mean(error**2)) / hologram.data.std())}
            label = f"{name} {kind} {case}" + (" large" if originals else "")
            found[label] = {"revision": revision, "version": codec.version(), "outputs": outputs}
    return found


def large_outputs():
    """`hevc` searches for its setting in another way above a size."""
    return codec_outputs("hevc", {"complex": fb.Hologram(speckle((2048, 2048)), **OPTICS)})


def scene_outputs():
    from fringebench.stages.benchmark.settings import SYNTHESIZE

    revision = max((change.revision for change in SYNTHESIZE.changes), default=1)
    return {
        f"synthesize {label}": {
            "revision": revision,
            "version": "",
            "outputs": _moments(fb.synthesize(scene, size=(64, 64), **options).data),
        }
        for label, (scene, options) in SCENES.items()
    }


def step_outputs(folder):
    """By job of a study with every stage, each after those that it reads: its revision, result and files."""
    from fringebench.stages.planning import plan_study
    from fringebench.study.ledger import Ledger
    from fringebench.study.study import load_study

    shutil.copy(ROOT / "tests/data/results-1/dice.npy", folder)
    stimuli = {"jpeg2000-ext object 4, centre 4 mm": (2, 3, 3, 4), "reference, centre 4 mm": (5, 5, 4, 5)}
    votes = [
        f'{who},dice,"{name}",{score}'
        for name, given in stimuli.items()
        for who, score in zip("abcd", given, strict=True)
    ]
    (folder / "votes.csv").write_text("\n".join(["subject,source,stimulus,score", *votes]))
    bench = Workbench(folder, STUDY)
    bench.run()
    records = {
        record.key: record for record in map(Record.read, bench.results.glob("work/records/**/*.json"))
    }
    found = {}
    for job in plan_study(load_study(bench.file, Ledger())).jobs:
        record = records[job.key]
        files = {name: _content(bench.results / file.path) for name, file in record.files.items()}
        outputs = _without_times({"result": record.result, **files})
        found[str(job)] = {"revision": job.recipe["revision"], "outputs": outputs}
        if not job.step.gathers:  # whose identities hold the versions of libraries
            found[str(job)]["identity"] = job.identity
    return found


def _without_times(value):
    if isinstance(value, dict):
        return {
            key: _without_times(item) for key, item in value.items() if not re.search("second|timing", key)
        }
    return value


def _content(path):
    if path.is_dir():
        return {
            file.name: _content(file) for file in sorted(path.rglob("*")) if file.suffix in (".svg", ".csv")
        }
    if path.suffix in (".png", ".npy"):
        return _moments(read_png(path) if path.suffix == ".png" else np.load(path))
    if path.suffix == ".fbh":
        return path.stat().st_size
    if path.suffix == ".json":  # these hold versions of libraries and digests of pictures
        return sorted(json.loads(path.read_text()))
    # Numbers are guarded where they are computed. Here it is the words.
    text = re.sub(
        r"(?s)<(script|style|footer|pre)\b.*?</\1>|<(?!!--)[^>]*>", " ", path.read_text(encoding="utf-8")
    )
    return hashlib.sha256(" ".join(re.findall(r"[A-Za-z_]{3,}", text)).encode()).hexdigest()[:12]


def _moments(samples):
    """They move with any sample, and by little when the processor rounds otherwise."""
    values = np.abs(samples).astype(float)
    weights = np.random.default_rng(0).random(values.shape)
    return {
        "shape": list(values.shape),
        "moments": [float(np.mean(v)) for v in (values, values**2, values * weights)],
    }


def alike(old, new):
    """Equal but for what another processor's rounding does to a bitstream and its scores."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(alike(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(alike, old, new))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=1e-3, abs_tol=1e-7)
    return old == new


def unannounced(old, new):
    """Whether the output changed though users' folders would count the job as the same."""
    same = all(old.get(key) == new.get(key) for key in ("revision", "version", "identity"))
    return same and not alike(old["outputs"], new["outputs"])


def record():
    old = json.loads(RECORDED.read_text()) if RECORDED.exists() else {}
    new = {case: entry for name in CODECS for case, entry in codec_outputs(name).items()}
    with tempfile.TemporaryDirectory() as folder:
        new |= large_outputs() | scene_outputs() | step_outputs(Path(folder))
    for case in [case for case in new if case in old and unannounced(old[case], new[case])]:
        print(f"Not recorded: {case}. Raise its revision first.")
        new[case] = old[case]
    lines = (f"{json.dumps(case)}: {json.dumps(entry)}" for case, entry in new.items())
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record()
