"""The kinds of hologram. Code asks a kind's row what is true of it, and never compares names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    name: str
    code: int  # stands for it in bitstreams, so it never changes
    holds: str  # what its samples are: complex, real or binary
    planes: tuple[str, ...] = ("hologram", "object")  # where it may be coded with loss
    camera: bool = False  # an intensity, with the object's wave on a carrier
    metrology: bool = False  # grey frames that are scored by the phase retrieved from them
    phase_only: bool = False  # samples stand for exp(iφ), as `phase_only.field_of` gives it

    @property
    def is_complex(self) -> bool:
        return self.holds == "complex"

    @property
    def bilevel(self) -> bool:
        """Whether samples are bits, which hold a field of half their number as a single sideband."""
        return self.holds == "binary"

    @property
    def lossy(self) -> bool:
        """If not, a study codes it without loss unasked, and scores the views of that."""
        return bool(self.planes)

    @property
    def viewed(self) -> bool:
        return not self.metrology

    @property
    def twin_image(self) -> bool:
        """Whether its views show a zero order and a mirrored twin beside the object."""
        return self.camera and self.viewed


KINDS = {
    kind.name: kind
    for kind in (
        Kind("complex", 0, "complex"),
        Kind("real", 1, "real", camera=True),
        Kind("binary", 2, "binary", planes=()),
        Kind("metrology", 3, "real", camera=True, metrology=True),
        Kind("phase", 4, "real", phase_only=True),
    )
}
