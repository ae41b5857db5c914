# The protocol of Ahar et al. 2020 (docs/papers.md): three codecs at four rates, from two viewpoints and at
# two focus distances, rated on the five-level impairment scale.
# The paper used four computed and four recorded Fourier holograms, with IRIS-JP3D and HM 16.18, on a
# holographic, a light-field and a 2D display. One small computed Fourier hologram stands in for them.
title: The protocol of Ahar et al. 2020

holograms:
  motorcycle:
    synthetic: motorcycle
    method: fourier-fresnel
    size: [256, 1024]
    pitch: 3.45 um
    wavelength: 532 nm
    aperture: [256, 256]
    distances: [20.7 mm, 24.5 mm]    # front and back focus

codecs:                              # real and imaginary parts, at 8 bits each
  hevc: {bits: 8}
  jpeg2000: {bits: 8, levels: 4, block: 64}
  wave-atom: {bits: 8, block: 128}

bitrates: [0.25, 0.5, 0.75, 1.5]
planes: [hologram]
viewpoints: [centre, right]

subjective:
  protocol: dsis-sequential          # as on the holographic and light-field displays; on the 2D one, dsis
  viewpoints: [centre, right]
  distances: [20.7 mm, 24.5 mm]
  hidden_reference: false
  screening: iqr
  # Votes under different display names are compared with each other. Name them and run again:
  # votes: [../results/subjective/test, holographic-display.csv]
