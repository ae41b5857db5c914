# `results` beside this file is what 24daa26 wrote for it, less the logs, figures and report. Never regenerate it.
holograms:
  dice: {path: dice.npy, pitch: 4.8 um, wavelength: 532 nm, distances: 4 mm}
  cell: {synthetic: cell, size: [64, 64]}
codecs:
  hevc: {}
  coarse:
    type: command
    encode: "{python} coarse.py encode {input} {bitstream} {parameter}"
    decode: "{python} coarse.py decode {bitstream} {output} {rows} {cols} {dtype}"
    coarsest: 200
    finest: 0.01
    logarithmic: true
bitrates: [3]
planes: [object]
viewpoints: [centre, left]
filtered: lee
speckle: {filters: {lee: {preset: 1}}}
subjective: {codecs: hevc, training: false}
