import re
import sys
from functools import partial

from stmod.steps import STAGES as STMOD_STAGES, WITH_FIGURE as STMOD_WITH_FIGURE
from stmod.workflow.hooks import plan_for

STMOD = plan_for(workflow, config)
STMOD_STUDIES = "|".join(map(re.escape, STMOD.project.studies))


# Snakemake reruns a job whose params have changed, but not for those that it takes to be derived
# from the output. Another Python or another study's edit is no reason to, so these ask for it.
def stmod_python(wildcards, output):
    return sys.executable


def stmod_input(wildcards, output):
    return STMOD.job_input(wildcards.get("study"))


def stmod_threads(stage, wildcards):
    return STMOD.steps[wildcards.study, stage].threads


def stmod_memory(stage, wildcards, threads):
    return STMOD.steps[wildcards.study, stage].memory_mb(threads)


def stmod_minutes(stage, wildcards, threads):
    return STMOD.steps[wildcards.study, stage].minutes(threads)
