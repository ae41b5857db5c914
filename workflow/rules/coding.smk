rule encode:
    """Code one hologram at one point of one curve, and keep the bitstream; or copy a precomputed one."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
    output:
        bitstream="bitstreams/{hologram}/{codec}/{plane}/{bitrate}.fbh",
        record="work/records/encode/{hologram}/{codec}/{plane}/{bitrate}.json",
    params:
        job=study.job("encode"),
    log:
        "logs/encode/{hologram}/{codec}/{plane}/{bitrate}.log",
    threads: study.threads("encode")
    resources:
        **study.resources("encode"),
    priority: study.priority(0)
    conda:
        ENVIRONMENT
    script:
        "../scripts/encode.py"


rule decode:
    """Decode that file, or read what was decoded elsewhere, and score the hologram plane."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        bitstream=rules.encode.output.bitstream,
        encoding=rules.encode.output.record,
    output:
        decoded=temp("work/decoded/{hologram}/{codec}/{plane}/{bitrate}.npy"),
        record="work/records/decode/{hologram}/{codec}/{plane}/{bitrate}.json",
    params:
        job=study.job("decode"),
    log:
        "logs/decode/{hologram}/{codec}/{plane}/{bitrate}.log",
    threads: study.threads("decode")
    resources:
        **study.resources("decode"),
    priority: study.priority(1)
    group:
        study.group("decode", "views")
    conda:
        ENVIRONMENT
    script:
        "../scripts/decode.py"
