wildcard_constraints:
    **dict.fromkeys(("filter", "parameters", "phase"), "[^/]+"),


rule speckle_reference:
    """Reconstruct the unfiltered view, and find its homogeneous regions."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
    output:
        image="speckle/views/{hologram}/unfiltered.png",
        record="work/records/speckle_reference/{hologram}.json",
    params:
        job=study.job("speckle_reference"),
    log:
        "logs/speckle_reference/{hologram}.log",
    threads: study.threads("speckle_reference")
    resources:
        **study.resources("speckle_reference"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/speckle_reference.py"


rule speckle_filter:
    """Reconstruct it through one filter, and score it without a reference."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        original=rules.speckle_reference.output.image,
        reference=rules.speckle_reference.output.record,
    output:
        image="speckle/views/{hologram}/{filter}/{parameters}.png",
        record="work/records/speckle_filter/{hologram}/{filter}/{parameters}.json",
    params:
        job=study.job("speckle_filter"),
    log:
        "logs/speckle_filter/{hologram}/{filter}/{parameters}.log",
    threads: study.threads("speckle_filter")
    resources:
        **study.resources("speckle_filter"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/speckle_filter.py"


rule speckle_sheet:
    """Draw a hologram's contact sheet."""
    input:
        original=rules.speckle_reference.output.image,
        reference=rules.speckle_reference.output.record,
        images=study.read_by("speckle_sheet", "speckle_filter", rules.speckle_filter.output.image),
        records=study.read_by("speckle_sheet", "speckle_filter", rules.speckle_filter.output.record),
    output:
        sheet="speckle/sheets/{hologram}.png",
        record="work/records/speckle_sheet/{hologram}.json",
    params:
        job=study.job("speckle_sheet"),
    log:
        "logs/speckle_sheet/{hologram}.log",
    threads: study.threads("speckle_sheet")
    resources:
        **study.resources("speckle_sheet"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/speckle_sheet.py"


rule speckle_test:
    """Write the stimuli and the plan of one phase of the pair comparison."""
    input:
        images=[
            *study.each("speckle_reference", rules.speckle_reference.output.image),
            *study.each("speckle_filter", rules.speckle_filter.output.image),
        ],
        records=[
            *study.each("speckle_reference", rules.speckle_reference.output.record),
            *study.each("speckle_filter", rules.speckle_filter.output.record),
        ],
    output:
        # The plan and not its folder: Snakemake would empty that, and the votes are in it.
        plan="speckle/phase-{phase}/plan.json",
        metrics="speckle/phase-{phase}.csv",
        record="work/records/speckle_test/{phase}.json",
    params:
        job=study.job("speckle_test"),
    log:
        "logs/speckle_test/{phase}.log",
    threads: study.threads("speckle_test")
    resources:
        **study.resources("speckle_test"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/speckle_test.py"


rule speckle_table:
    """Gather the scores into a table, and into a section of the report."""
    input:
        sheets=study.each("speckle_sheet", rules.speckle_sheet.output.sheet),
        records=[
            *study.each("speckle_reference", rules.speckle_reference.output.record),
            *study.each("speckle_filter", rules.speckle_filter.output.record),
            *study.each("speckle_sheet", rules.speckle_sheet.output.record),
            *study.each("speckle_test", rules.speckle_test.output.record),
        ],
    output:
        table="tables/speckle.csv",
        section="work/sections/speckle.html",
        record="work/records/speckle_table.json",
    params:
        job=study.job("speckle_table"),
    log:
        "logs/speckle_table.log",
    threads: study.threads("speckle_table")
    resources:
        **study.resources("speckle_table"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/speckle_table.py"
