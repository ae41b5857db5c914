# `stft` against every anchor in both planes. stft_gain.py runs it, and compares with each hologram's best anchor.
# For `fringebench run` and a full report, first link benchmarks/public to the folder of public data.
title: stft against the anchors

holograms:
  # The first seven set the codec's constants. Of these, its network was trained on the synthetic ones only.
  deep: {synthetic: motorcycle, size: [384, 384]}
  fourier: {synthetic: gallery, size: [384, 384], method: fourier-fresnel}
  colour cards: {synthetic: gallery, size: [256, 288], colour: true}
  letters:
    {path: public/holograms/complex/sh.mat, pitch: 20 um, wavelength: 632.8 nm, distances: [0.65, 0.89]}
  needle:
    path: public/holograms/microscopy/electron_fe_needle.hdf5
    variable: Experiments/Hologram of Fe needle/data
  cell field: {path: public/holograms/complex/HL60_field.zip}
  camera frame: {synthetic: gallery, kind: real, size: [384, 384]}

  # The others only test them.
  shallow: {synthetic: astronaut, size: [384, 384]}
  colour deep: {synthetic: motorcycle, size: [235, 301], colour: true, seed: 1}
  cell frame: {path: public/holograms/microscopy/hologram_cell.npz, variable: data}
  die:
    path: public/holograms/macroscopic/ulf7.BMP
    pitch: 6.8 um
    wavelength: 632.8 nm
    method: fresnel
    distances: [1.11]
  horse:
    path: public/holograms/macroscopic/horse.bmp
    pitch: 5 um
    wavelength: 633 nm
    method: fresnel
    distances: [0.6]
  chart:
    {path: public/holograms/microscopy/usaf_plus3cm.tif, pitch: 6.9 um, wavelength: 633 nm, distances: [0.028]}
  star: {path: public/holograms/microscopy/star-target.png}

codecs:
  hevc: {}
  vvc: {}
  av1: {}
  jpeg2000: {}
  jpeg2000-ext: {}
  wave-atom: {}
  jpegxl: {}
  jpeg: {}
  jpeg-uniform: {}
  qnt: {}
  block-dft: {}
  stft: {}

bitrates: [0.1, 0.35, 1.2, 4]
planes: [hologram, object]
viewpoints: [centre, top-left]
