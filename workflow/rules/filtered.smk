rule filter_reference:
    """Reconstruct one view of an original hologram through the speckle filter."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        clip=study.clip_of("filter_reference", rules.reference_view.output.record),
    output:
        image="filtered/{hologram}/{viewpoint}/{distance}.png",
        amplitude="work/filtered/{hologram}/{viewpoint}/{distance}.npy",
        record="work/records/filter_reference/{hologram}/{viewpoint}/{distance}.json",
    params:
        job=study.job("filter_reference"),
    log:
        "logs/filter_reference/{hologram}/{viewpoint}/{distance}.log",
    threads: study.threads("filter_reference")
    resources:
        **study.resources("filter_reference"),
    priority: study.priority(3)
    conda:
        ENVIRONMENT
    script:
        "../scripts/filter_reference.py"


rule score_filtered:
    """Filter the same view of a decoded hologram alike, and compare the two."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        decoded=rules.decode.output.decoded,
        decoding=rules.decode.output.record,
        image=rules.filter_reference.output.image,
        amplitude=rules.filter_reference.output.amplitude,
        reference=rules.filter_reference.output.record,
    output:
        record="work/records/score_filtered/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.json",
    params:
        job=study.job("score_filtered"),
    log:
        "logs/score_filtered/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.log",
    threads: study.threads("score_filtered")
    resources:
        **study.resources("score_filtered"),
    priority: study.priority(2)
    group:
        "views"
    conda:
        ENVIRONMENT
    script:
        "../scripts/score_filtered.py"
