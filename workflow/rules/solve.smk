# Snakemake deletes an output before a rerun and after a failure, so a store is no output. The
# output is an empty done-file, named after all that the numbers depend on. A stage is rerun when
# that name changes, or when stmod finds its store lost, damaged or touched by a correction.
for stmod_stage in STMOD_STAGES:

    rule:
        name:
            stmod_stage
        output:
            f"{STMOD.results_dir}/{{study}}/.stmod/{stmod_stage}-{{fingerprint}}.done",
        log:
            f"{STMOD.results_dir}/{{study}}/logs/{stmod_stage}-{{fingerprint}}.log",
        wildcard_constraints:
            study=STMOD_STUDIES,
            fingerprint="[0-9a-f]+",
        threads: partial(stmod_threads, stmod_stage)
        resources:
            mem_mb=partial(stmod_memory, stmod_stage),
            runtime=partial(stmod_minutes, stmod_stage),
        params:
            python=stmod_python,
            project=stmod_input,
            stage=stmod_stage,
        message:
            "{params.stage} of {wildcards.study}"
        shell:
            "printf %s {params.project:q} | {params.python:q} -m stmod rule solve"
            " --study={wildcards.study:q} --stage={params.stage}"
            " --fingerprint={wildcards.fingerprint} --cores={threads} --log={log:q}"
