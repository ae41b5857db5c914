rule reference_phase:
    """Retrieve and draw the phase of an original metrology hologram."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
    output:
        phase="views/{hologram}/reference-phase.png",
        record="work/records/reference_phase/{hologram}.json",
    params:
        job=study.job("reference_phase"),
    log:
        "logs/reference_phase/{hologram}.log",
    threads: study.threads("reference_phase")
    resources:
        **study.resources("reference_phase"),
    priority: study.priority(3)
    conda:
        ENVIRONMENT
    script:
        "../scripts/reference_phase.py"


rule score_phase:
    """Retrieve the phase of a decoded one, and compare the two."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        decoded=rules.decode.output.decoded,
        decoding=rules.decode.output.record,
    output:
        phase="views/{hologram}/{codec}/{plane}/{bitrate}/phase.png",
        error="views/{hologram}/{codec}/{plane}/{bitrate}/phase-error.png",
        record="work/records/score_phase/{hologram}/{codec}/{plane}/{bitrate}.json",
    params:
        job=study.job("score_phase"),
    log:
        "logs/score_phase/{hologram}/{codec}/{plane}/{bitrate}.log",
    threads: study.threads("score_phase")
    resources:
        **study.resources("score_phase"),
    priority: study.priority(2)
    group:
        "views"
    conda:
        ENVIRONMENT
    script:
        "../scripts/score_phase.py"
