rule figure:
    input:
        STMOD.figure_inputs,
    output:
        report(
            f"{STMOD.results_dir}/{{study}}/{{stage}}.png",
            caption="../report/figure.rst",
            category="{study}",
            labels={"stage": "{stage}"},
        ),
        f"{STMOD.results_dir}/{{study}}/{{stage}}.pdf",
    log:
        f"{STMOD.results_dir}/{{study}}/logs/{{stage}}-figure.log",
    wildcard_constraints:
        study=STMOD_STUDIES,
        stage="|".join(STMOD_WITH_FIGURE),
    localrule: True
    params:
        python=stmod_python,
        project=stmod_input,
    message:
        "figure of the {wildcards.stage} of {wildcards.study}"
    shell:
        "printf %s {params.project:q} | {params.python:q} -m stmod rule draw"
        " --study={wildcards.study:q} --stage={wildcards.stage} --log={log:q}"
