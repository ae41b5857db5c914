REFERENCE_VIEW = "views/{hologram}/reference/{viewpoint}/{distance}.png"
REFERENCE_RECORD = "work/records/reference_view/{hologram}/{viewpoint}/{distance}.json"
DECODED_VIEW = "views/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.png"


rule reference_view:
    """Reconstruct one view of an original hologram."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        clip=study.clip_of("reference_view", REFERENCE_RECORD),
    output:
        image=REFERENCE_VIEW if study.keeps_views else temp(REFERENCE_VIEW),
        preview="work/previews/{hologram}/reference/{viewpoint}/{distance}.png",
        record=REFERENCE_RECORD,
    params:
        job=study.job("reference_view"),
    log:
        "logs/reference_view/{hologram}/{viewpoint}/{distance}.log",
    threads: study.threads("reference_view")
    resources:
        **study.resources("reference_view"),
    priority: study.priority(3)
    conda:
        ENVIRONMENT
    script:
        "../scripts/reference_view.py"


rule render_views:
    """Reconstruct and score a decoded hologram's pending views in one process, which they all share."""
    input:
        hologram=study.if_computed(rules.synthesize.output.hologram),
        decoded=rules.decode.output.decoded,
        decoding=rules.decode.output.record,
        reference=study.for_pending_views(rules.reference_view.output.image),
        clip=study.for_pending_views(rules.reference_view.output.record),
    output:
        views=temp(directory("work/rendered/{hologram}/{codec}/{plane}/{bitrate}")),
    params:
        jobs=study.pending_views("{viewpoint}/{distance}"),
    log:
        "logs/render_views/{hologram}/{codec}/{plane}/{bitrate}.log",
    threads: study.threads("render_views")
    resources:
        **study.resources("render_views"),
    priority: study.priority(2)
    group:
        "views"
    conda:
        ENVIRONMENT
    script:
        "../scripts/render_views.py"


rule score_view:
    """Keep one view's scores and pictures. As a job of its own, it is all that a new viewpoint adds."""
    input:
        views=rules.render_views.output.views,
    output:
        preview="work/previews/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.png",
        record="work/records/score_view/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.json",
        **({"image": DECODED_VIEW} if study.keeps_views else {}),
    log:
        "logs/score_view/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.log",
    # A cluster adds these up over a point's views, so copying three files must not claim a core each.
    threads: 0
    resources:
        mem_mb=5,
        runtime=1,
    priority: study.priority(4)
    group:
        "views"
    conda:
        ENVIRONMENT
    shell:
        "exec 2> {log}; view={input.views}/{wildcards.viewpoint}/{wildcards.distance}; "
        + ("cp $view/image.png {output.image}; " if study.keeps_views else "")
        + "cp $view/preview.png {output.preview}; cp $view/record.json {output.record}"


if not study.keeps_views:

    rule full_view:
        """Render a scored view again from its bitstream, when its full picture is asked for."""
        input:
            decoded=rules.decode.output.decoded,
            decoding=rules.decode.output.record,
            clip=rules.reference_view.output.record,
        output:
            image=DECODED_VIEW,
        params:
            job=study.job("score_view"),
        log:
            "logs/full_view/{hologram}/{codec}/{plane}/{bitrate}/{viewpoint}/{distance}.log",
        threads: study.threads("score_view")
        resources:
            **study.resources("score_view"),
        priority: study.priority(2)
        group:
            "views"
        conda:
            ENVIRONMENT
        script:
            "../scripts/full_view.py"
