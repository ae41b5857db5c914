# The protocol of the threshold study (docs/papers.md): two codecs at seven fixed levels each, shown
# beside the reference after speckle reduction, and judged same or worse.
# The paper used five recorded holograms of 2048 x 2048 samples, with Fourier windows of 512 or 256. One small
# computed hologram at their wavelength stands in for them, with a window of the same share.
title: The protocol of the threshold study

holograms:
  horses:
    synthetic: horses
    size: [512, 512]
    wavelength: 632.8 nm
    aperture: [512, 512]       # the whole hologram
    distances: [17.2 mm]       # the nearer horse is in focus

codecs:
  qnt: {levels: [31, 15, 11, 9, 7, 5, 3]}
  block-dft: {levels: [20, 15, 10, 7, 5, 3, 1]}    # coefficients kept of each block's 64

planes: [hologram]
viewpoints: [centre]

filtered: {filter: fourier, window: 128, subsample: true}    # adds the paper's error to the tables

subjective:
  protocol: threshold
  filter: {filter: fourier, window: 128, subsample: true}
  training: false
  # After `fringebench subjective serve results/subjective/test`, name the votes and run again:
  # votes: ../results/subjective/test
