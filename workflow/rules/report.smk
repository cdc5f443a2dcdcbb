rule html_report:
    input:
        STMOD.figures(),
    output:
        report(f"{STMOD.results_dir}/report.html", category="Summary", labels={"page": "report"}),
    log:
        f"{STMOD.results_dir}/report.log",
    localrule: True
    params:
        python=stmod_python,
        project=stmod_input,
    message:
        "report"
    shell:
        "printf %s {params.project:q} | {params.python:q} -m stmod rule report --log={log:q}"
