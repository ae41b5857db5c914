# Phase-only holograms, scored against the pictures that they are made to show (docs/phase-only.md).
# These two are computed, so nothing is downloaded. For one of your own:
#   macaw: {path: macaw.png, kind: phase, target: macaw-target.png, distances: [200 mm]}
title: Phase-only holograms

defaults: {kind: phase, pitch: 6.4 um, wavelength: 520 nm}

holograms:
  iterative:                   # optimised for its view, as most published ones are
    synthetic: astronaut
    size: [384, 384]
    crop: [320, 320]
  double phase:                # seen through a Fourier filter
    synthetic: gallery
    algorithm: double-phase
    size: [384, 384]
    crop: [320, 320]

codecs:
  jpeg: {}
  hevc: {}
  stft: {}

bitrates: [0.5, 1, 2, 4]
planes: [hologram]             # anchors code the stored picture, as in the papers
anchor: hevc
