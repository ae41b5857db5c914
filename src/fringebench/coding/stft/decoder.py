"""From an `stft` payload to samples."""

import numpy as np

from fringebench.coding.byte_reader import DamagedStream
from fringebench.coding.stft import halo, stream
from fringebench.coding.stft.domains import by_strips, folded_shape, leave, unfold_frame
from fringebench.coding.stft.tile_coder import decode_tile
from fringebench.support.threads import parallel_map


def decode(payload: bytes, shape: tuple[int, ...], is_complex: bool) -> np.ndarray:
    header, tiles = stream.read(payload, shape, is_complex)
    samples = np.empty(shape, np.complex64 if is_complex else np.float32)
    planes = [samples] if len(shape) == 2 else list(np.moveaxis(samples, 2, 0))
    fields = planes
    if header.fold:
        fields = [np.empty(folded_shape(plane.shape, header.fold), np.complex64) for plane in planes]
    parallel_map(lambda tile: decode_tile(tile, header, fields), tiles)
    for channel, field, plane in zip(header.channels, fields, planes, strict=True):
        leave(field, channel.domain)
        if header.fold:
            unfold_frame(field, header.fold, plane)
        if channel.halo:
            halo.add(plane, channel.halo)
        _restore(plane, channel, header.rounded)
    return samples


def _restore(plane: np.ndarray, channel: stream.Channel, rounded: bool) -> None:
    """From steps to the hologram's own units, in place."""
    mean = channel.mean if np.iscomplexobj(plane) else channel.mean.real
    # In two factors, as the step of a very faint hologram is below the range of float32.
    root = np.sqrt(channel.step)

    def work(strip: tuple[slice, slice]) -> None:
        with np.errstate(all="ignore"):
            values = plane[strip] * np.float32(root) * np.float32(root) + mean
        if not np.isfinite(values).all():
            raise DamagedStream("its samples overflow")
        plane[strip] = np.rint(values) if rounded else values

    by_strips(plane.shape, 1, work)
