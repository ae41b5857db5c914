# The JPEG Pleno Holography Common Test Conditions 5.0: Tables 1 to 3, at the rates of Tables 6 to 8, from the
# viewpoints of 4.3.1. Every parameter comes from the catalogue (docs/catalogue.md).
#
# Put the database's downloads, zipped or not, in a folder `pleno` beside this file, or make that a link to them.
# The study runs on those that it finds by name, and lists the rest; `fringebench info pleno` shows which they are.
# Where your copy has another name, give that file as `path`.
# The two tiled holograms for printing, Bridge100k and Dices200k, are left out.
title: JPEG Pleno Holography Common Test Conditions
skip_missing: true

codecs:
  hevc: {}        # with the CTC's own programs: `hm: {}`, `kakadu: {}` and `jbig: {}`
  jpeg2000: {}
  jbig2: {}
  stft: {}        # a codec under test; add yours here
  bilevel: {}     # and one for the binary holograms

# Per channel, so colour holograms get Table 6's 0.3 to 12. Table 7's rates are among these.
bitrates: [0.1, 0.25, 0.5, 1, 2, 4]
planes: [hologram, object]
anchor: {codec: hevc, plane: hologram}
lossless: true
keep_views: previews

holograms:
  # Table 1: floating point
  Ball: {pleno: Ball, path: pleno}
  CornellBox3_16k: {pleno: CornellBox3_16k, path: pleno}
  DeepCornellBox_16k: {pleno: DeepCornellBox_16k, path: pleno}
  Chess: {pleno: Chess, path: pleno}
  DeepChess: {pleno: DeepChess, path: pleno}
  Sphere: {pleno: Sphere, path: pleno}
  Squirrel: {pleno: Squirrel, path: pleno}
  Biplane16k-1: {pleno: Biplane16k-1, path: pleno}
  Biplane16k-2: {pleno: Biplane16k-2, path: pleno}
  DeepDices2k: {pleno: DeepDices2k, path: pleno}
  DeepDices8k4k: {pleno: DeepDices8k4k, path: pleno}
  DeepDices16k: {pleno: DeepDices16k, path: pleno}
  Dices16k: {pleno: Dices16k, path: pleno}
  SpecularCar16k: {pleno: SpecularCar16k, path: pleno}
  Piano16k: {pleno: Piano16k, path: pleno}
  Ring16k: {pleno: Ring16k, path: pleno}
  Ballet8k4k: {pleno: Ballet8k4k, path: pleno}
  Breakdancers8k4k: {pleno: Breakdancers8k4k, path: pleno}
  Astronaut: {pleno: Astronaut, path: pleno}
  Horse: {pleno: Horse, path: pleno}
  Lowiczanka_Doll: {pleno: Lowiczanka_Doll, path: pleno}
  Warsaw_Mermaid: {pleno: Warsaw_Mermaid, path: pleno}
  # Table 2: binary
  Ball_bin: {pleno: Ball_bin, path: pleno}
  CornellBox3_16k_bin: {pleno: CornellBox3_16k_bin, path: pleno}
  DeepCornellBox_16k_bin: {pleno: DeepCornellBox_16k_bin, path: pleno}
  Chess_bin: {pleno: Chess_bin, path: pleno}
  DeepChess_bin: {pleno: DeepChess_bin, path: pleno}
  Sphere_bin: {pleno: Sphere_bin, path: pleno}
  Squirrel_bin: {pleno: Squirrel_bin, path: pleno}
  Biplane16k-1_bin: {pleno: Biplane16k-1_bin, path: pleno}
  Biplane16k-2_bin: {pleno: Biplane16k-2_bin, path: pleno}
  DeepDices2k_bin: {pleno: DeepDices2k_bin, path: pleno}
  DeepDices8k4k_bin: {pleno: DeepDices8k4k_bin, path: pleno}
  DeepDices16k_bin: {pleno: DeepDices16k_bin, path: pleno}
  Dices16k_bin: {pleno: Dices16k_bin, path: pleno}
  SpecularCar16k_bin: {pleno: SpecularCar16k_bin, path: pleno}
  Piano16k_bin: {pleno: Piano16k_bin, path: pleno}
  Ring16k_bin: {pleno: Ring16k_bin, path: pleno}
  Astronaut_bin: {pleno: Astronaut_bin, path: pleno}
  Horse_bin: {pleno: Horse_bin, path: pleno}
  Lowiczanka_Doll_bin: {pleno: Lowiczanka_Doll_bin, path: pleno}
  Warsaw_Mermaid_bin: {pleno: Warsaw_Mermaid_bin, path: pleno}
  # Table 3: metrology; each is a folder or zip of frames, with the hologram's name
  PMMA_spheres: {pleno: PMMA_spheres, path: pleno, unwrap: multiscale-puma}
  USAF: {pleno: USAF, path: pleno, unwrap: multiscale-puma}
  HaCaT_single_cell: {pleno: HaCaT_single_cell, path: pleno, unwrap: multiscale-puma}
  HaCaT_cell_culture: {pleno: HaCaT_cell_culture, path: pleno, unwrap: multiscale-puma}
  Brain_Tissue: {pleno: Brain_Tissue, path: pleno, unwrap: multiscale-puma}
  Neuroblastoma_SHSY5Y: {pleno: Neuroblastoma_SHSY5Y, path: pleno, unwrap: multiscale-puma}
  Keratinocyte_SHSY5Y: {pleno: Keratinocyte_SHSY5Y, path: pleno, unwrap: multiscale-puma}
  Nasal_epithelium_cells: {pleno: Nasal_epithelium_cells, path: pleno, unwrap: multiscale-puma}
