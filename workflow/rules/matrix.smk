# The matrix. A curve is one codec in one plane, and a point is one bitstream on it: its `bitrate` may also
# be a fixed setting or a lossless precision.


def every_point(pattern):
    """hologram x codec x plane x bit rate"""
    return [
        path
        for h in study.holograms
        for c in h.curves
        for path in expand(pattern, hologram=h.name, codec=c.codec, plane=c.plane, bitrate=c.points)
    ]


def every_view(pattern):
    """hologram x codec x plane x bit rate x viewpoint x distance"""
    return [
        path
        for h in study.holograms
        for c in h.curves
        for path in expand(
            pattern,
            hologram=h.name,
            codec=c.codec,
            plane=c.plane,
            bitrate=c.viewed_points,
            viewpoint=h.viewpoints,
            distance=h.distances,
        )
    ]


def every_phase_map(pattern):
    """metrology hologram x codec x plane x bit rate"""
    return [
        path
        for h in study.holograms
        if h.metrology
        for c in h.curves
        for path in expand(pattern, hologram=h.name, codec=c.codec, plane=c.plane, bitrate=c.viewed_points)
    ]
