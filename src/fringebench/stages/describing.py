"""From a study's hologram or codec to its part of a job's settings, with the revisions that apply."""

from pathlib import Path
from typing import Any

from fringebench.coding.capabilities import family_of
from fringebench.coding.registry import built_in_bases
from fringebench.coding.revisions import CODEC_CHANGES, CodingCase
from fringebench.holograms.revisions import READER_CHANGES
from fringebench.stages.benchmark.settings import SYNTHESIZE, Scene
from fringebench.stages.settings import CodecSettings, HologramSettings
from fringebench.study.codecs import StudyCodec, stream_label
from fringebench.study.source import Source
from fringebench.support.revisions import Change, last_change


def scene_of(source: Source) -> Scene:
    assert source.scene
    reader = last_change(READER_CHANGES, source.files)
    return Scene(source.origin, reader.revision if reader else None, *source.scene)


def hologram_settings(source: Source) -> HologramSettings:
    reader = last_change(READER_CHANGES, source.files)
    scene = last_change(SYNTHESIZE.changes, scene_of(source)) if source.scene else None
    return HologramSettings(
        source.origin,
        source.kind,
        source.optics,
        source.rendering,
        reader.revision if reader else None,
        scene.revision if scene else None,
        source.paths,
        "; ".join(change.reason for change in (reader, scene) if change) or None,
    )


def codec_settings(entry: StudyCodec, source: Source, plane: str, lossless: bool) -> CodecSettings:
    changes: dict[str, Change[Any]]
    if entry.codec:
        case = CodingCase(source.shape, source.kind, plane, lossless, entry.options)
        keys = (family_of(entry.codec), entry.traits["type"], *built_in_bases(entry.codec))
        changes = {key: change for key in keys if (change := last_change(CODEC_CHANGES.get(key, ()), case))}
    else:
        assert entry.delivery
        reader = last_change(READER_CHANGES, [Path(file) for file in entry.delivery.checksums][1:])
        changes = {"reader": reader} if reader else {}
    return CodecSettings(
        **entry.traits,
        revision={key: change.revision for key, change in changes.items()} or None,
        name=entry.name,
        label=stream_label(entry.traits),
        given=entry.options,
        folder=str(entry.folder),
        last_change="; ".join(change.reason for change in changes.values()) or None,
        gpus=entry.resources.gpus,
        delivery=entry.delivery,
    )
