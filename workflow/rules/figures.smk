rule figure:
    input:
        lambda wildcards: PLAN.figure_inputs(wildcards.study, wildcards.stage),
    output:
        report(
            f"{RESULTS}/{{study}}/{{stage}}.png",
            caption="../report/figure.rst",
            category="{study}",
            labels={"stage": "{stage}"},
        ),
        f"{RESULTS}/{{study}}/{{stage}}.pdf",
    log:
        f"{RESULTS}/{{study}}/logs/{{stage}}-figure.log",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.figure_settings(wildcards.study),
    message:
        "figure of the {wildcards.stage} of {wildcards.study}"
    shell:
        "{STMOD:q} draw --study={wildcards.study:q} --stage={wildcards.stage} --log={log:q}"
