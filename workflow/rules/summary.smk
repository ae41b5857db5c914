rule tables:
    """Gather all scores into tables, with Bjøntegaard deltas and the provenance."""
    input:
        records=[
            *every_point(rules.encode.output.record),
            *every_point(rules.decode.output.record),
            *every_view(rules.score_view.output.record),
            *every_phase_map(rules.score_phase.output.record),
            *study.each("synthesize", rules.synthesize.output.record),
            *study.each("reference_view", rules.reference_view.output.record),
            *study.each("reference_phase", rules.reference_phase.output.record),
            *study.each("filter_reference", rules.filter_reference.output.record),
            *study.each("score_filtered", rules.score_filtered.output.record),
            *study.each("speckle_reference", rules.speckle_reference.output.record),
            *study.each("speckle_filter", rules.speckle_filter.output.record),
            *study.each("speckle_sheet", rules.speckle_sheet.output.record),
            *study.each("speckle_test", rules.speckle_test.output.record),
            *study.each("speckle_table", rules.speckle_table.output.record),
            *study.each("subjective_reference", rules.subjective_reference.output.record),
            *study.each("subjective_stimulus", rules.subjective_stimulus.output.record),
            *study.each("subjective_plan", rules.subjective_plan.output.record),
            *study.each("subjective_analysis", rules.subjective_analysis.output.record),
        ],
    output:
        rate_distortion="tables/rate_distortion.csv",
        views="tables/views.csv",
        bjontegaard="tables/bjontegaard.csv",
        summary="tables/summary.csv",
        mean_curves="tables/mean_curves.csv",
        frames="tables/frames.csv",
        lossless="tables/lossless.csv",
        timings="tables/timings.csv",
        timings_by_codec="tables/timings_by_codec.csv",
        markdown="tables/bjontegaard.md",
        latex="tables/bjontegaard.tex",
        provenance="provenance.json",
        data="work/summary.json",
        record="work/records/tables.json",
    params:
        job=study.job("tables"),
    log:
        "logs/tables.log",
    threads: study.threads("tables")
    resources:
        **study.resources("tables"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tables.py"


rule figures:
    """Plot one hologram's curves, and its strip of crops."""
    input:
        data=rules.tables.output.data,
        provenance=rules.tables.output.provenance,
    output:
        folder=directory("figures/{hologram}"),
        plots=directory("work/plots/{hologram}"),
        record="work/records/figures/{hologram}.json",
    params:
        job=study.job("figures"),
    log:
        "logs/figures/{hologram}.log",
    threads: study.threads("figures")
    resources:
        **study.resources("figures"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/figures.py"


ruleorder: report > figures


rule report:
    """Draw the whole study: means, grids, the HTML page, and a tables/summary-METRIC.tex for each metric."""
    input:
        data=rules.tables.output.data,
        provenance=rules.tables.output.provenance,
        tables=rules.tables.output.record,
        summary=rules.tables.output.summary,
        plots=study.each("figures", rules.figures.output.plots),
        plot_lists=study.each("figures", rules.figures.output.record),
        sections=[
            *study.each("speckle_table", rules.speckle_table.output.section),
            *study.each("subjective_plan", rules.subjective_plan.output.section),
            *study.each("subjective_analysis", rules.subjective_analysis.output.section),
        ],
    output:
        report="report.html",
        figures=directory("figures/_all"),  # no hologram's name has this form in a path
        plots=directory("work/plots/_all"),
        record="work/records/report.json",
    params:
        job=study.job("report"),
    log:
        "logs/report.log",
    threads: study.threads("report")
    resources:
        **study.resources("report"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/report.py"
