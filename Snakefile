include: "workflow/Snakefile"


# An included file cannot set the default target.
rule main:
    input:
        rules.all.input,
