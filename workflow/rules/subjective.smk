# A shot is a view, or a video's path of views, with its file's suffix.
wildcard_constraints:
    shot="[^/]+",


rule subjective_reference:
    """Render the original's view, or video, for the test."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        clip=study.clip_of("subjective_reference", rules.reference_view.output.record),
    output:
        picture="subjective/stimuli/{hologram}/reference/{shot}",
        amplitude="work/subjective/{hologram}/{shot}.npy",
        record="work/records/subjective_reference/{hologram}/{shot}.json",
    params:
        job=study.job("subjective_reference"),
    log:
        "logs/subjective_reference/{hologram}/{shot}.log",
    threads: study.threads("subjective_reference")
    resources:
        **study.resources("subjective_reference"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/subjective_reference.py"


rule subjective_stimulus:
    """Decode a bitstream, and render it like the reference."""
    input:
        bitstream=rules.encode.output.bitstream,
        encoding=rules.encode.output.record,
        reference=rules.subjective_reference.output.picture,
        amplitude=rules.subjective_reference.output.amplitude,
        clip=rules.subjective_reference.output.record,
    output:
        picture="subjective/stimuli/{hologram}/{codec}/{plane}/{bitrate}/{shot}",
        record="work/records/subjective_stimulus/{hologram}/{codec}/{plane}/{bitrate}/{shot}.json",
    params:
        job=study.job("subjective_stimulus"),
    log:
        "logs/subjective_stimulus/{hologram}/{codec}/{plane}/{bitrate}/{shot}.log",
    threads: study.threads("subjective_stimulus")
    resources:
        **study.resources("subjective_stimulus"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/subjective_stimulus.py"


rule subjective_plan:
    """Gather the stimuli into the folder that `fringebench subjective serve` shows."""
    input:
        references=study.each("subjective_reference", rules.subjective_reference.output.picture),
        stimuli=study.each("subjective_stimulus", rules.subjective_stimulus.output.picture),
        records=[
            *study.each("subjective_reference", rules.subjective_reference.output.record),
            *study.each("subjective_stimulus", rules.subjective_stimulus.output.record),
            *every_point(rules.encode.output.record),
            *every_point(rules.decode.output.record),
        ],
    output:
        # The plan and not its folder: Snakemake would empty that, and the votes are in it.
        plan="subjective/test/plan.json",
        table="subjective/stimuli.csv",
        section="work/sections/subjective_plan.html",
        record="work/records/subjective_plan.json",
    params:
        job=study.job("subjective_plan"),
    log:
        "logs/subjective_plan.log",
    threads: study.threads("subjective_plan")
    resources:
        **study.resources("subjective_plan"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/subjective_plan.py"


rule subjective_analysis:
    """Turn the votes into tables, figures and a section of the report."""
    input:
        stimuli=rules.subjective_plan.output.table,
        planning=rules.subjective_plan.output.record,
    output:
        folder=directory("subjective/analysis"),
        section="work/sections/subjective_analysis.html",
        record="work/records/subjective_analysis.json",
    params:
        job=study.job("subjective_analysis"),
    log:
        "logs/subjective_analysis.log",
    threads: study.threads("subjective_analysis")
    resources:
        **study.resources("subjective_analysis"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/subjective_analysis.py"
