# The demo: six small holograms, computed from pictures that ship with scikit-image.
# docs/study.md explains every key; `fringebench init FILE...` writes a study for your own files.
title: fringebench demo

holograms:
  motorcycle:                  # a deep scene, with its true depth
    synthetic: motorcycle
    size: [384, 384]
    distances: [15 mm, 17.8 mm]
    viewpoints: [centre, top-left]
  astronaut:                   # a shallow one, in colour
    synthetic: astronaut
    size: [256, 256]
    colour: true
    aperture: [256, 256]
    distances: [12.35 mm]
    viewpoints: [centre]
    bitrates: [0.25, 0.5, 1, 2]
  camera frame:                # what a camera records off axis
    synthetic: horses
    kind: real
    size: [384, 384]
    aperture: [384, 384]
    distances: [15.355 mm]
    planes: [hologram]
    viewpoints: [centre]
    bitrates: [0.25, 0.5, 1, 2]
  cell:                        # quantitative phase, under a microscope
    synthetic: cell
    size: [384, 384]
  binary:                      # one bit a sample, coded without loss
    synthetic: horses
    kind: binary
    size: [256, 256]
    distances: [10.27 mm]
    viewpoints: [centre]
  phase only:                  # what a display shows, scored against its picture
    synthetic: astronaut
    kind: phase
    size: [192, 192]
    planes: [hologram]
    bitrates: [0.5, 1, 2, 4]

codecs:
  hevc: {}
  jpeg2000: {}
  stft: {}
  jbig2: {}
  bilevel: {}

bitrates: [0.1, 0.25, 0.5, 1, 2, 4]
planes: [hologram, object]
keep_views: previews
anchor: {codec: hevc, plane: hologram}
