"""fringebench: hologram x codec x bit rate x plane x viewpoint x distance.

snakemake --cores N [--configfile STUDY] [--config results=FOLDER]

Paths are relative to the results folder. Every job ends by writing a `record` of its identity and its scores.
That identity decides whether a job runs again, and never a date: see docs/architecture.md.
"""

from fringebench.run.binding import Binding

study = Binding.of(workflow, config)
ENVIRONMENT = "../../envs/environment.yaml"


workdir: str(study.folder)


wildcard_constraints:
    **dict.fromkeys(("hologram", "codec", "plane", "bitrate", "viewpoint", "distance"), "[^/]+"),


include: "workflow/rules/matrix.smk"
include: "workflow/rules/holograms.smk"
include: "workflow/rules/coding.smk"
include: "workflow/rules/views.smk"
include: "workflow/rules/metrology.smk"
include: "workflow/rules/filtered.smk"
include: "workflow/rules/speckle.smk"
include: "workflow/rules/subjective.smk"
include: "workflow/rules/summary.smk"


rule all:
    default_target: True
    input:
        study.each("report", rules.report.output.record),


study.take_paths_from(rules)
