"""A test plan: a folder with `plan.json` and the pictures exactly as the page shows them."""

import hashlib
import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from fringebench.subjective.columns import RESERVED
from fringebench.subjective.protocols import LARGEST_PATCH, PROTOCOLS, protocol_name
from fringebench.support import images
from fringebench.support.errors import FringebenchError, suggestion
from fringebench.support.files import write_bytes, write_text
from fringebench.support.jsonfiles import to_json
from fringebench.support.text import read_text

PLAN_VERSION = 1
PLAN_FILE = "plan.json"
PICTURES = "pictures"
VOTES_FILE = "votes.sqlite"

Frame = str | Path | np.ndarray
Picture = Frame | Iterable[Frame]
Digest = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]


@dataclass(frozen=True)
class Stimulus:
    """One thing to judge.

    Attributes:
        name: Unique within `source`.
        source: The name of the content, such as the hologram.
        picture: An image file, a uint8 or uint16 array (rows x cols, or x 3), or a list of them for a video.
        reference: The original, in the same form and size. Pair comparisons need none.
        hidden_reference: Whether `picture` is the original, shown as a test.
        training: Whether it is for practice, so that its votes do not count.
        columns: Values that go into the exported votes, and are never shown.
    """

    name: str
    source: str
    picture: Picture
    reference: Picture | None = None
    hidden_reference: bool = False
    training: bool = False
    columns: Mapping[str, Any] = field(default_factory=dict)


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Entry(_Model):
    """A stimulus as stored: its frames are named by the digests of their pixels."""

    name: str = Field(min_length=1)
    source: str = Field(min_length=1)
    size: tuple[int, int]
    frames: tuple[Digest, ...] = Field(min_length=1)
    reference: tuple[Digest, ...] = ()
    hidden_reference: bool = False
    training: bool = False
    columns: dict[str, str | bool | int | float] = {}

    @property
    def content(self) -> str:
        """What the order keeps apart."""
        return str(self.columns.get("hologram", self.source))


class Settings(_Model):
    """How a test is run. Without `instructions` or `viewing_seconds`, the protocol's own apply."""

    seed: int = 0
    viewing_seconds: float | None = Field(None, gt=0, le=600)
    frame_rate: float = Field(10, gt=0, le=120)
    title: str = "Picture quality test"
    instructions: str | None = None
    session_minutes: float = Field(20, gt=0)
    rest_minutes: float = Field(5, ge=0)


class Plan(Settings):
    version: int
    protocol: str
    stimuli: tuple[Entry, ...]

    def same_test(self, other: "Plan") -> bool:
        """Whether votes on the two may be pooled: wording, rests and the stimuli's columns may differ."""
        free: dict[str, Any] = dict.fromkeys(
            ("title", "instructions", "session_minutes", "rest_minutes"), True
        )
        free["stimuli"] = {"__all__": {"columns"}}
        return self.model_dump(exclude=free) == other.model_dump(exclude=free)


def write_plan(folder: str | Path, protocol: str, stimuli: Iterable[Stimulus], **settings: Any) -> Plan:
    """Copy the stimuli into `folder` and write its `plan.json`.

    Args:
        folder: The test's folder, made if need be.
        protocol: "dsis", "dsis-sequential", "continuous", "threshold" or "pairs".
        stimuli: What is to be judged, in any order.
        **settings: `seed`, of the subjects' orders; `title` and `instructions`, the page's words;
            `viewing_seconds`, for a protocol with a time limit; `frame_rate`, in frames a second;
            `session_minutes`, after which a rest of `rest_minutes` is enforced.
    """
    folder, protocol = Path(folder), protocol_name(protocol)
    checked = check_settings(protocol, settings)
    shelf = _Shelf(folder)
    entries = [_entry(stimulus, shelf).model_dump() for stimulus in stimuli]
    content = {"version": PLAN_VERSION, "protocol": protocol, **checked.model_dump(), "stimuli": entries}
    text = json.dumps(content, indent=1, ensure_ascii=False) + "\n"
    plan = parse_plan(text, "The plan")
    write_text(folder / PLAN_FILE, text)
    # A test that is under way may still be showing the pictures of an earlier plan.
    if not (folder / VOTES_FILE).exists():
        shelf.remove_others()
    return plan


def check_settings(protocol: str, settings: Mapping[str, Any]) -> Settings:
    for key in settings:
        if key not in Settings.model_fields:
            raise FringebenchError(f"Unknown setting '{key}'. {suggestion(key, Settings.model_fields)}")
    if settings.get("viewing_seconds") is not None and PROTOCOLS[protocol].viewing_seconds is None:
        raise FringebenchError(f"The protocol '{protocol}' has no time limit. Remove viewing_seconds.")
    try:
        return Settings(**settings)
    except ValidationError as error:
        raise FringebenchError(_first_fault(error)) from None


def read_plan(folder: Path) -> Plan:
    """The plan in `folder`, with all its pictures in place."""
    if not (folder / PLAN_FILE).is_file():
        raise FringebenchError(
            f"{folder} holds no {PLAN_FILE}. Give the folder of a test, such as results/subjective/test."
        )
    plan = parse_plan(read_text(folder / PLAN_FILE), str(folder / PLAN_FILE))
    for digest in sorted({digest for entry in plan.stimuli for digest in entry.frames + entry.reference}):
        if not picture_path(folder, digest).is_file():
            raise FringebenchError(
                f"{picture_path(folder, digest)} is missing. Copy the whole folder of the test."
            )
    return plan


def parse_plan(text: str, name: str) -> Plan:
    try:
        content = json.loads(text)
        version = content["version"]
    except (ValueError, KeyError, TypeError):
        raise FringebenchError(f"{name} is not a test plan. Write the plan again.") from None
    if version != PLAN_VERSION:
        raise FringebenchError(f"{name} has version {version}, not {PLAN_VERSION}. Update fringebench.")
    try:
        plan = Plan(**content)
    except ValidationError as error:
        raise FringebenchError(f"{name}: {_first_fault(error)}") from None
    if plan.protocol not in PROTOCOLS:
        raise FringebenchError(
            f"{name} has the protocol '{plan.protocol}'. {suggestion(plan.protocol, PROTOCOLS)}"
        )
    _check_stimuli(plan)
    return plan


def picture_path(folder: Path, digest: str) -> Path:
    return folder / PICTURES / f"{digest}.png"


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}."


def _check_stimuli(plan: Plan) -> None:
    if all(entry.training for entry in plan.stimuli):
        raise FringebenchError("The test has no stimuli to count. Add some that are not for training.")
    names = Counter((entry.training, entry.source, entry.name) for entry in plan.stimuli)
    (_, source, name), count = names.most_common(1)[0]
    if count > 1:
        raise FringebenchError(f"'{source}' has {count} stimuli named '{name}'. Name them apart.")
    if plan.protocol == "pairs":
        _check_pairs(plan)
        return
    for entry in plan.stimuli:
        if len(entry.reference) != len(entry.frames):
            raise FringebenchError(
                f"The stimulus '{entry.name}' of '{entry.source}' needs a reference of its own length."
            )


def _check_pairs(plan: Plan) -> None:
    shapes = defaultdict(list)
    for entry in plan.stimuli:
        shapes[entry.training, entry.source].append((entry.size, len(entry.frames)))
    for (_, source), group in shapes.items():
        if len(group) < 2:
            raise FringebenchError(
                f"'{source}' has one stimulus, so nothing to compare it with. Add another."
            )
        if len(set(group)) > 1:
            raise FringebenchError(f"The stimuli of '{source}' differ in size or length. Crop them alike.")


def _entry(stimulus: Stimulus, shelf: "_Shelf") -> Entry:
    what = f"The stimulus '{stimulus.name}' of '{stimulus.source}'"
    if taken := sorted(RESERVED.intersection(stimulus.columns)):
        raise FringebenchError(f"{what} has a column '{taken[0]}', which the votes need. Rename it.")
    frames = shelf.add(stimulus.picture, what)
    reference = () if stimulus.reference is None else shelf.add(stimulus.reference, what)
    sizes = {shelf.sizes[digest] for digest in frames + reference}
    if len(sizes) != 1:
        raise FringebenchError(f"{what} needs frames and a reference of one size. Crop them alike.")
    columns = json.loads(to_json(stimulus.columns))
    try:
        return Entry(
            name=stimulus.name,
            source=stimulus.source,
            size=sizes.pop(),
            frames=frames,
            reference=reference,
            hidden_reference=stimulus.hidden_reference,
            training=stimulus.training,
            columns={key: value for key, value in columns.items() if value is not None},
        )
    except ValidationError as error:
        raise FringebenchError(f"{what}: {_first_fault(error)}") from None


class _Shelf:
    """The pictures of a plan, each stored once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sizes: dict[str, tuple[int, int]] = {}
        self._files: dict[str, str] = {}

    def add(self, picture: Picture, what: str) -> tuple[str, ...]:
        frames = [picture] if isinstance(picture, str | Path | np.ndarray) else picture
        return tuple(self._add_frame(frame, what) for frame in frames)

    def remove_others(self) -> None:
        for path in (self.folder / PICTURES).glob(f"{'[0-9a-f]' * 32}.png"):
            if path.stem not in self.sizes:
                path.unlink()

    def _add_frame(self, frame: Frame, what: str) -> str:
        if isinstance(frame, np.ndarray):
            return self._store(_eight_bits(frame, what))
        if (name := os.fspath(frame)) not in self._files:
            self._files[name] = self._store(_eight_bits(images.read_image(name), what))
        return self._files[name]

    def _store(self, image: np.ndarray) -> str:
        import imagecodecs

        digest = hashlib.sha256(repr(image.shape).encode() + image.tobytes()).hexdigest()[:32]
        if digest not in self.sizes:
            # Uncompressed, so that neither a file's size nor its loading time tells of the bit rate.
            write_bytes(picture_path(self.folder, digest), bytes(imagecodecs.png_encode(image, level=0)))
            self.sizes[digest] = (image.shape[0], image.shape[1])
        return digest


def _eight_bits(image: np.ndarray, what: str) -> np.ndarray:
    """The rounding is done here, as each browser would reduce 16 bits in its own way."""
    if image.dtype not in (np.uint8, np.uint16) or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
        raise FringebenchError(f"{what} is not a grey or RGB picture of 8 or 16 bits. Convert it to one.")
    if not 0 < min(image.shape[:2]) <= max(image.shape[:2]) <= LARGEST_PATCH:
        raise FringebenchError(
            f"{what} has {image.shape[0]} x {image.shape[1]} pixels. Crop it to 1 to {LARGEST_PATCH} a side."
        )
    if image.dtype == np.uint16:
        image = ((image.astype(np.uint32) + 128) // 257).astype(np.uint8)
    return np.ascontiguousarray(image)
