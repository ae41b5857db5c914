rule synthesize:
    """Compute a hologram from a scene."""
    output:
        hologram="holograms/{hologram}.npy",
        record="work/records/synthesize/{hologram}.json",
    params:
        job=study.job("synthesize"),
    log:
        "logs/synthesize/{hologram}.log",
    threads: study.threads("synthesize")
    resources:
        **study.resources("synthesize"),
    priority: study.priority(3)
    conda:
        ENVIRONMENT
    script:
        "../scripts/synthesize.py"
