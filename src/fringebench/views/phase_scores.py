"""The scores of a decoded phase-only hologram's views."""

from collections.abc import Sequence

from fringebench.holograms.hologram import Hologram
from fringebench.metrics.pairs import mean
from fringebench.views.reconstruct import geometry_for, reconstruct
from fringebench.views.scores import score_view
from fringebench.views.target import Picture, one_for_each, read_target, render_against, require_single


def score_phase_views(
    reference: Hologram, test: Hologram, distances: Sequence[float], targets: Sequence[Picture] = ()
) -> dict[str, float]:
    """Means over the distances (metres), through the whole hologram, as a study scores them.

    With one target, or one for each distance, there are also the test's scores against it, and the
    reference's as `uncoded_psnr_target` and so on.
    """
    test = Hologram.assemble(test.samples, reference.kind, reference.optics, reference.rendering)
    rows = []
    if targets:
        require_single(reference.frames)
        for distance, target in zip(distances, one_for_each(list(targets), len(distances)), strict=True):
            geometry = geometry_for(reference, distance)
            picture = read_target(target, reference.kind, geometry)
            uncoded, coded = (render_against(hologram, geometry, picture) for hologram in (reference, test))
            ceiling = {f"uncoded_{name}": score for name, score in uncoded.scores.items()}
            rows.append(score_view(uncoded.view.image, coded.view.image) | coded.scores | ceiling)
    else:
        clip = None
        for index in range(reference.frames):
            for distance in distances:
                view = reconstruct(reference.frame(index), distance, clip=clip)
                clip = view.clip
                rows.append(score_view(view.image, reconstruct(test.frame(index), distance, clip=clip).image))
    return {name: mean([row[name] for row in rows]) for name in rows[0]}
