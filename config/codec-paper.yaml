# The protocol of Ahar et al. 2015 (docs/papers.md): five codecs at four rates, rated from 0 to 100 beside the
# reference.
# The paper used the five INTERFERE-I holograms, most of 1920 x 1080 samples, with IRIS-JP3D and HM 15.0.
# One small computed hologram with their pitch and wavelength stands in for them.
title: The protocol of Ahar et al. 2015

holograms:
  gallery:
    synthetic: gallery
    size: [256, 384]
    pitch: 8 um
    wavelength: 633 nm
    aperture: [256, 384]       # the whole hologram
    distances: [31.7 mm]       # the middle object is in focus

codecs:                        # real and imaginary parts, at 8 bits each
  hevc: {bits: 8}
  jpeg: {}
  jpeg-uniform: {}
  jpeg2000: {bits: 8, levels: 4, block: 64}
  jpeg2000-ext: {bits: 8}

bitrates: [0.125, 0.25, 0.5, 1]
planes: [hologram]
viewpoints: [centre]

subjective:
  protocol: continuous
  training: {codecs: [jpeg2000]}
  screening: iqr
  by: hologram
  # After `fringebench subjective serve results/subjective/test`, name the votes and run again:
  # votes: ../results/subjective/test
