# `results` and `pack-1.zip` are what format 2 wrote for this, less the logs, figures and report. Never regenerate them.
holograms:
  dice: {path: dice.npy, pitch: 4.8 um, wavelength: 532 nm, distances: 4 mm}
codecs:
  jpeg2000-ext: {}
  coarse:
    type: command
    encode: "{python} coarse.py encode {input} {bitstream} {parameter}"
    decode: "{python} coarse.py decode {bitstream} {output} {rows} {cols} {dtype}"
    settings: {fine: 0.5}
bitrates: [3]
planes: [object]
viewpoints: [left]
keep_views: previews
