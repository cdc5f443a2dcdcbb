rule html_report:
    input:
        PLAN.figures(),
    output:
        report(f"{RESULTS}/report.html", category="Summary", labels={"page": "report"}),
    log:
        f"{RESULTS}/report.log",
    localrule: True
    params:
        settings=PLAN.report_settings(),
    message:
        "report"
    shell:
        "{STMOD:q} report --log={log:q}"
