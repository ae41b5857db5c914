# The JPEG Pleno Holography Common Test Conditions 5.0: Tables 1 to 3, at the rates of Tables 6 to 8, from the
# viewpoints of 4.3.1. Every parameter comes from the catalogue (docs/catalogue.md).
#
# Put the database's files in a folder `pleno` beside this file, or make that a link to where they are. The study
# runs on those that it finds, and lists the rest. Where your copy has other names, change the `path`.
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

holograms:
  # Table 1: floating point
  Ball: {pleno: Ball, path: pleno/cgh_ball_slit_AS_ccd_plane.mat}
  CornellBox3_16k: {pleno: CornellBox3_16k, path: pleno/CornellBox3_16K.mat}
  DeepCornellBox_16k: {pleno: DeepCornellBox_16k, path: pleno/DeepCornellBox_16K.mat}
  Chess: {pleno: Chess, path: pleno/cgh_chess2_slit_AS_ccd_plane.mat}
  DeepChess: {pleno: DeepChess, path: pleno/DeepChess.mat}
  Sphere: {pleno: Sphere, path: pleno/opt_Sphere.mat}
  Squirrel: {pleno: Squirrel, path: pleno/opt_Squirrel.mat}
  Biplane16k-1: {pleno: Biplane16k-1, path: pleno/CGH_Biplane16k_rgb.mat}
  Biplane16k-2: {pleno: Biplane16k-2, path: pleno/biplane16k.mat}
  DeepDices2k: {pleno: DeepDices2k, path: pleno/DeepDices2K.mat}
  DeepDices8k4k: {pleno: DeepDices8k4k, path: pleno/DeepDices8K4K.mat}
  DeepDices16k: {pleno: DeepDices16k, path: pleno/DeepDices16K.mat}
  Dices16k: {pleno: Dices16k, path: pleno/Dices16K.mat}
  SpecularCar16k: {pleno: SpecularCar16k, path: pleno/SpecularCar16K.mat}
  Piano16k: {pleno: Piano16k, path: pleno/Piano16K.mat}
  Ring16k: {pleno: Ring16k, path: pleno/Ring16K.mat}
  Ballet8k4k: {pleno: Ballet8k4k, path: pleno/ballet8k4k_022.mat}
  Breakdancers8k4k: {pleno: Breakdancers8k4k, path: pleno/breakdancers8k4k_022.mat}
  Astronaut: {pleno: Astronaut, path: pleno/Astronaut_Hol_v2.mat}
  Horse: {pleno: Horse, path: pleno/horse_Hol_v1.mat}
  Lowiczanka_Doll: {pleno: Lowiczanka_Doll, path: pleno/opt_Warsaw_Lowiczanka_Doll.mat}
  Warsaw_Mermaid: {pleno: Warsaw_Mermaid, path: pleno/opt_Warsaw_Mermaid.mat}
  # Table 2: binary
  Ball_bin: {pleno: Ball_bin, path: pleno/Ball_bin.mat}
  CornellBox3_16k_bin: {pleno: CornellBox3_16k_bin, path: pleno/CornellBox3_16k_bin.mat}
  DeepCornellBox_16k_bin: {pleno: DeepCornellBox_16k_bin, path: pleno/DeepCornellBox_16k_bin.mat}
  Chess_bin: {pleno: Chess_bin, path: pleno/Chess_bin.mat}
  DeepChess_bin: {pleno: DeepChess_bin, path: pleno/DeepChess_bin.mat}
  Sphere_bin: {pleno: Sphere_bin, path: pleno/Sphere_bin.mat}
  Squirrel_bin: {pleno: Squirrel_bin, path: pleno/Squirrel_bin.mat}
  Biplane16k-1_bin: {pleno: Biplane16k-1_bin, path: pleno/Biplane16k-1_bin.mat}
  Biplane16k-2_bin: {pleno: Biplane16k-2_bin, path: pleno/Biplane16k-2_bin.mat}
  DeepDices2k_bin: {pleno: DeepDices2k_bin, path: pleno/DeepDices2k_bin.mat}
  DeepDices8k4k_bin: {pleno: DeepDices8k4k_bin, path: pleno/DeepDices8k4k_bin.mat}
  DeepDices16k_bin: {pleno: DeepDices16k_bin, path: pleno/DeepDices16k_bin.mat}
  Dices16k_bin: {pleno: Dices16k_bin, path: pleno/Dices16k_bin.mat}
  SpecularCar16k_bin: {pleno: SpecularCar16k_bin, path: pleno/SpecularCar16k_bin.mat}
  Piano16k_bin: {pleno: Piano16k_bin, path: pleno/Piano16k_bin.mat}
  Ring16k_bin: {pleno: Ring16k_bin, path: pleno/Ring16k_bin.mat}
  Astronaut_bin: {pleno: Astronaut_bin, path: pleno/Astronaut_bin.mat}
  Horse_bin: {pleno: Horse_bin, path: pleno/Horse_bin.mat}
  Lowiczanka_Doll_bin: {pleno: Lowiczanka_Doll_bin, path: pleno/Lowiczanka_Doll_bin.mat}
  Warsaw_Mermaid_bin: {pleno: Warsaw_Mermaid_bin, path: pleno/Warsaw_Mermaid_bin.mat}
  # Table 3: metrology; each path is a folder of frames
  PMMA_spheres: {pleno: PMMA_spheres, path: pleno/PMMA_spheres, unwrap: multiscale-puma}
  USAF: {pleno: USAF, path: pleno/USAF, unwrap: multiscale-puma}
  HaCaT_single_cell: {pleno: HaCaT_single_cell, path: pleno/HaCaT_single_cell, unwrap: multiscale-puma}
  HaCaT_cell_culture: {pleno: HaCaT_cell_culture, path: pleno/HaCaT_cell_culture, unwrap: multiscale-puma}
  Brain_Tissue: {pleno: Brain_Tissue, path: pleno/Brain_Tissue, unwrap: multiscale-puma}
  Neuroblastoma_SHSY5Y: {pleno: Neuroblastoma_SHSY5Y, path: pleno/Neuroblastoma_SHSY5Y, unwrap: multiscale-puma}
  Keratinocyte_SHSY5Y: {pleno: Keratinocyte_SHSY5Y, path: pleno/Keratinocyte_SHSY5Y, unwrap: multiscale-puma}
  Nasal_epithelium_cells: {pleno: Nasal_epithelium_cells, path: pleno/Nasal_epithelium_cells, unwrap: multiscale-puma}
