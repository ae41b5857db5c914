# The protocol of Fonseca et al. 2019 (docs/papers.md): each filter on its grid of parameters, twenty
# no-reference metrics, and a pair comparison in two phases. It compares filters, so there is no codec.
# The paper used four recorded holograms. Two small computed ones stand in for them.
title: The protocol of Fonseca et al. 2019

holograms:
  astronaut: {synthetic: astronaut, size: [384, 384], aperture: [384, 384]}    # the whole hologram
  horses: {synthetic: horses, size: [384, 384], aperture: [384, 384]}

speckle:
  filters: [lee, frost, nlm]   # add bm3d, the paper's fourth, if its non-commercial licence suits you
  # After `fringebench subjective serve results/speckle/phase-1`, name the votes and run again for phase two:
  # votes: ../results/speckle/phase-1
