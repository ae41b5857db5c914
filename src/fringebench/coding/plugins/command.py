"""A user's programs as a codec. docs/adding-a-codec.md describes the options."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fringebench.coding.calls import check_knob
from fringebench.coding.codecs.base import Codec, CodecError, FieldCodec, Knob, PictureCodec
from fringebench.coding.external.programs import DEFAULT_TIMEOUT, run_program, scratch_folder
from fringebench.coding.options import checked_options
from fringebench.coding.plugins.exchange import Format, read_samples, write_samples
from fringebench.coding.plugins.templates import DATA_SUFFIXES, Template
from fringebench.holograms.hologram import Hologram
from fringebench.support.errors import FringebenchError, listed
from fringebench.support.units import as_list

_SHAPE = ("rows", "cols", "channels", "bits", "dtype")
_OPTICS = ("pitch", "wavelength", "distance")
# For each template, the placeholders that it must have and those that it may.
_PLACEHOLDERS = {
    "encode": (("input", "bitstream"), (*_SHAPE, "bitrate", "parameter")),
    "decode": (("bitstream", "output"), _SHAPE),
    "encode_lossless": (("input", "bitstream"), _SHAPE),
    "decode_lossless": (("bitstream", "output"), _SHAPE),
}


@dataclass(frozen=True)
class Options:
    """Those with `compare=False` do not count as they are typed: commands and files count by content."""

    decode: Any = field(compare=False)
    encode: Any = field(default=None, compare=False)
    encode_lossless: Any = field(default=None, compare=False)
    decode_lossless: Any = field(default=None, compare=False)
    settings: Any = field(default=None, compare=False)  # each point's `{parameter}`, by its name
    precisions: tuple[Literal["binary", "int16", "int32", "float32"], ...] = ()
    format: Format = "npy"
    takes: Literal["floats", "pictures"] | None = None
    depth: int | None = None
    bits: int | None = None
    same_step: bool = False
    coarsest: float | None = None
    finest: float | None = None
    integer: bool = False
    logarithmic: bool = False
    suffix: str = ".bin"
    timeout: float = field(default=DEFAULT_TIMEOUT, compare=False)
    files: tuple[Path, ...] = field(default=(), compare=False)
    version: str = ""

    @property
    def pictures(self) -> bool:
        return self.takes == "pictures" or (self.takes is None and self.format == "pgm")


@dataclass(frozen=True)
class _Commands(Codec):
    options: Options
    templates: dict[str, Template]

    def version(self) -> str:
        return self.options.version

    def missing(self) -> str | None:
        absent = (f"the file {file}" for file in self.options.files if not file.is_file())
        programs = (template.missing() for template in self.templates.values())
        return next(filter(None, [*programs, *absent, *map(self._missing_at, self.fixed_settings())]), None)

    def _missing_at(self, point: str) -> str | None:
        value, templates = self.options.settings[point], self.at(point).templates.values()
        is_path = Path(value).suffix.lower() in DATA_SUFFIXES
        folder = self.templates["decode"].folder
        if (
            is_path
            and not any(template.checkpoints for template in templates)
            and not (folder / value).exists()
        ):
            return f"the file {value} of the setting '{point}'; its path is relative to the study."
        return next(filter(None, (template.missing() for template in templates)), None)

    def fixed_settings(self) -> dict[str, float]:
        """The number is not used: `at` writes a point's parameter into the commands."""
        return dict.fromkeys(self.options.settings or (), 1.0)

    def at(self, point: str) -> "_Commands":
        """The codec that has this one of the settings, and no trace of the others."""
        value = self.options.settings[point]
        templates = {
            key: template.with_parameter(value) if "parameter" in template.placeholders else template
            for key, template in self.templates.items()
        }
        return replace(self, options=replace(self.options, settings={point: value}), templates=templates)

    def _template(self, key: str) -> Template:
        key = key if key in self.templates else "decode"
        points = list(self.fixed_settings())
        if not points or "parameter" not in self.templates[key].placeholders:
            return self.templates[key]
        if len(points) > 1:
            raise CodecError(
                f"it has the settings {listed(points)}, and which of them applies is not known. "
                "Give the study as it was."
            )
        return self.at(points[0]).templates[key]

    def files(self) -> tuple[Path, ...]:
        named = [file for template in self.templates.values() for file in template.files()]
        return tuple(dict.fromkeys([*named, *self.options.files]))

    def lossy(self) -> bool:
        return "encode" in self.templates

    def precisions(self) -> tuple[str, ...]:
        return self.options.precisions

    def _encode(self, key: str, samples: np.ndarray, depth: int, **values: object) -> bytes:
        with scratch_folder() as folder:
            source, bitstream = folder / f"input.{self.options.format}", self._bitstream(folder)
            write_samples(source, self.options.format, samples, depth)
            values |= {
                "input": source,
                "bitstream": bitstream,
                **_described(samples.shape, samples.dtype, depth),
            }
            command = self._template(key).command(values)
            return run_program(command, folder=folder, timeout=self.options.timeout, writes=bitstream)

    def _decode(
        self, key: str, payload: bytes, shape: tuple[int, ...], dtype: np.dtype, depth: int
    ) -> np.ndarray:
        # A new folder with only the bitstream, so that nothing reaches the decoder uncounted.
        with scratch_folder() as folder:
            bitstream, output = self._bitstream(folder), folder / f"output.{self.options.format}"
            bitstream.write_bytes(payload)
            values = {"bitstream": bitstream, "output": output, **_described(shape, dtype, depth)}
            command = self._template(key).command(values)
            messages: list[str] = []
            content = run_program(
                command, folder=folder, timeout=self.options.timeout, writes=output, messages=messages
            )
        try:
            samples = read_samples(content, self.options.format, shape, dtype, depth)
            if samples.shape != shape:
                raise CodecError(f"the decoder wrote shape {samples.shape}, not the encoded {shape}.")
        except CodecError as error:
            raise CodecError(f"{error} {messages[0]}") from None
        return samples

    def _bitstream(self, folder: Path) -> Path:
        return folder / f"bitstream{self.options.suffix}"


@dataclass(frozen=True)
class CommandPictureCodec(_Commands, PictureCodec):
    """A user's programs for integer pictures."""

    def depth(self) -> int:
        return 16 if self.options.depth is None else self.options.depth

    def knob(self, bits: int) -> Knob:
        return _knob(self.options) or Knob(1e-3, bits, logarithmic=True, is_rate=True)

    def encode(self, picture: np.ndarray, bits: int, setting: float | None) -> bytes:
        samples = picture.astype(_picture_dtype(bits), copy=False)
        if setting is None:
            return self._encode("encode_lossless", samples, bits)
        return self._encode("encode", samples, bits, parameter=_number(setting), bitrate=_number(setting))

    def decode(self, payload: bytes, shape: tuple[int, int], bits: int) -> np.ndarray:
        return self._decode("decode", payload, shape, _picture_dtype(bits), bits)


@dataclass(frozen=True)
class CommandFieldCodec(_Commands, FieldCodec):
    """A user's programs for the whole hologram."""

    def knob(self) -> Knob | None:
        return _knob(self.options)

    def encode(self, hologram: Hologram, setting: float, distance: float | None) -> bytes:
        optics = hologram.optics
        wavelength = ",".join(map(repr, optics.wavelengths)) if optics.wavelengths else None
        values = {"pitch": optics.pitch, "wavelength": wavelength, "distance": distance}
        return self._encode(
            "encode", hologram.data, 32, parameter=_number(setting), bitrate=_number(setting), **values
        )

    def decode(self, payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
        return self._decode("decode", payload, shape, np.dtype("complex64" if is_complex else "float32"), 32)

    def encode_lossless(self, samples: np.ndarray) -> bytes:
        return self._encode("encode_lossless", samples, _depth_of(samples.dtype))

    def decode_lossless(self, payload: bytes, shape: tuple[int, int, int], dtype: np.dtype) -> np.ndarray:
        return self._decode("decode_lossless", payload, shape, dtype, _depth_of(dtype))


def command_codec(given: dict[str, Any], folder: Path) -> Codec:
    options = Options(**checked_options(Options, given, folder))
    if options.settings is not None:
        options = replace(options, settings=named_settings(options.settings))
    templates = {}
    for key, (needed, optional) in _PLACEHOLDERS.items():
        if getattr(options, key) is not None or key == "decode":
            optics = _OPTICS if key == "encode" and not options.pictures else ()
            fixed = ("parameter",) if key == "decode" and options.settings else ()
            allowed = (*needed, *optional, *optics, *fixed)
            templates[key] = Template.parse(getattr(options, key), key, folder, allowed)
            for name in sorted(set(needed) - templates[key].placeholders):
                raise FringebenchError(f"{key} lacks {{{name}}}. Add it where the program takes that file.")
    if options.settings:
        _check_settings(options, templates)
    else:
        _check_rate_control(options, templates.get("encode"))
    _check_modes(options)
    if options.pictures:
        return CommandPictureCodec(options, templates, bits=options.bits, same_step=options.same_step)
    return CommandFieldCodec(options, templates)


def named_settings(given: Any, spell: Callable[[Any], str] = str) -> dict[str, str]:
    """Each point's parameter as text, by the point's name. A list names the points by their values."""
    values = list(given.values()) if isinstance(given, Mapping) else as_list(given)
    for value in values:
        if isinstance(value, bool) or not isinstance(value, str | int | float | Path) or not str(value):
            raise FringebenchError(f"settings has {value!r}. Give a number, a file, or a word in quotes.")
    texts = list(map(spell, values))
    names = list(map(str, given)) if isinstance(given, Mapping) else _without_folders(texts)
    if not names or not all(names) or len(set(names)) < len(names):
        raise FringebenchError("settings must list each point once, like [1, 2] or {low: low.pt}.")
    return dict(zip(names, texts, strict=True))


def _without_folders(texts: list[str]) -> list[str]:
    """Tables and packs are shared, so a full path names its point by as little of its end as will do."""
    for depth in range(1, 100):
        names = ["/".join(text.split("/")[-depth:]) if text.startswith("/") else text for text in texts]
        if len(set(names)) == len(set(texts)):
            return names
    return texts


def points_of(codec: Codec) -> dict[str, Codec]:
    """For a command with `settings`, the codec of each point; for any other codec, nothing."""
    return (
        {point: codec.at(point) for point in codec.fixed_settings()} if isinstance(codec, _Commands) else {}
    )


def _check_settings(options: Options, templates: Mapping[str, Template]) -> None:
    used = templates["encode"].placeholders if "encode" in templates else set()
    if "parameter" not in used or "bitrate" in used:
        raise FringebenchError("settings needs an encode with {parameter}, and without {bitrate}.")
    if (options.coarsest, options.finest) != (None, None) or options.integer or options.logarithmic:
        raise FringebenchError("settings stands in place of a range. Remove one of the two.")
    has_own_decoder = "decode_lossless" in templates or "parameter" not in templates["decode"].placeholders
    if "encode_lossless" in templates and not has_own_decoder:
        raise FringebenchError("decode has {parameter}, which lossless coding lacks. Add decode_lossless.")


def _check_rate_control(options: Options, encode: Template | None) -> None:
    if encode is None:
        return
    used = encode.placeholders & {"bitrate", "parameter"}
    ends = (options.coarsest, options.finest)
    if len(used) != 1:
        raise FringebenchError(
            "encode needs one of {bitrate}, if the program meets a rate itself, and {parameter}."
        )
    if "bitrate" in used and (ends != (None, None) or options.integer or options.logarithmic):
        raise FringebenchError("encode has {bitrate}. Remove the range, which is for {parameter}.")
    if "parameter" in used:
        if (knob := _knob(options)) is None:
            raise FringebenchError(
                "encode has {parameter}. Give its range as `coarsest` and `finest`, or list `settings`."
            )
        check_knob(knob)


def _check_modes(options: Options) -> None:
    lossless = options.encode_lossless is not None
    mistakes = {
        "the option 'encode' is missing. Add it.": options.encode is None and not lossless,
        "encode_lossless and precisions go together. Give both.": lossless != bool(options.precisions),
        "PGM holds only pictures. Choose npy, mat or raw.": options.format == "pgm" and not options.pictures,
        "depth and bits are for pictures. Add `takes: pictures`, or remove them.": not options.pictures
        and (options.depth, options.bits) != (None, None),
        "same_step is for pictures. Add `takes: pictures`, or remove it.": options.same_step
        and not options.pictures,
        "pictures are lossless at int16 only. Remove the other precisions.": options.pictures
        and bool(set(options.precisions) - {"int16"}),
        "pictures have one decoder. Remove decode_lossless.": options.pictures
        and options.decode_lossless is not None,
        f"timeout is {options.timeout:g}. Give seconds above 0, up to 1e7.": not 0 < options.timeout <= 1e7,
        f"suffix is '{options.suffix}'. Write it like .j2k.": not (
            options.suffix[:1] == "." and options.suffix[1:].replace(".", "").isalnum()
        ),
    }
    for message in filter(mistakes.get, mistakes):
        raise FringebenchError(message)


def _knob(options: Options) -> Knob | None:
    if options.coarsest is None or options.finest is None:
        return None
    return Knob(options.coarsest, options.finest, options.integer, options.logarithmic)


def _described(shape: tuple[int, ...], dtype: np.dtype, bits: int) -> dict[str, object]:
    return dict(zip(_SHAPE, (*shape[:2], (*shape, 1)[2], bits, dtype.name), strict=True))


def _picture_dtype(bits: int) -> np.dtype:
    return np.dtype(np.uint8 if bits <= 8 else np.uint16)


def _depth_of(dtype: np.dtype) -> int:
    return 1 if dtype.kind == "b" else 8 * dtype.itemsize


def _number(setting: float) -> str:
    """With no exponent and no needless point, which not every program reads."""
    return np.format_float_positional(float(setting), trim="-")
