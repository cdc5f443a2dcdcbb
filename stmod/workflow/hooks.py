"""Make Snakemake rerun what is stale, and put a rule that reads a store after its stage.

Snakemake's own means would change files in a dry run, or delete stores. Its `onstart` and
`onsuccess` are ignored in a module, and a user's own replace them. So this leans on what is not
its public interface. Without it, only an edit of a study makes Snakemake run that again.
"""

import sys
from collections.abc import AsyncIterator
from typing import Any

from ..wording import say
from .plan import Plan

_PLANS: dict[int, Plan] = {}  # by the id of their config, which they keep alive


def plan_for(workflow: Any, config: dict[str, Any]) -> Plan:
    """The plan for a Snakefile's `config`. Each `use rule` reads a module's Snakefile again."""
    if id(config) not in _PLANS:
        _PLANS[id(config)] = plan = Plan(workflow, config)
        if workflow.is_main_process:
            attach(workflow, plan)
    return _PLANS[id(config)]


def attach(workflow: Any, plan: Plan) -> None:
    """Have the plan take part once all Snakefiles are read, or warn that it cannot."""
    if not all(hasattr(workflow, name) for name in ("_build_dag", "_onstart", "_onsuccess")):
        say(
            "warning: this Snakemake does not notice lost stores, and your own rules do not wait "
            "for stores; use `stmod run` before it",
            sys.stderr,
        )
        return
    build = workflow._build_dag

    def build_amended() -> None:
        plan.require_config_unchanged()
        dag = workflow.dag
        dag.forcefiles.update(plan.stale_outputs())
        targets = (plan.done_files_for(file) or [file] for file in dag.targetfiles)
        dag.targetfiles = set().union(*targets)
        if not workflow.dag_settings.allowed_rules:  # which may leave a done-file without its rule
            _wait_for_stores(dag, plan)
        _add_handlers(workflow, plan)
        build()

    workflow._build_dag = build_amended


def _wait_for_stores(dag: Any, plan: Plan) -> None:
    from snakemake.dag import PotentialDependency
    from snakemake.io import IOFile

    collect = dag.collect_potential_dependencies

    async def dependencies(job: Any, **keywords: Any) -> AsyncIterator[Any]:
        async for each in collect(job, **keywords):
            names = [] if each.jobs else plan.done_files_for(each.file, or_part=True)
            if not names or (each.file.is_ancient and await each.file.exists()):
                yield each
                continue
            for file in (IOFile(name, rule=job.rule) for name in names):
                yield PotentialDependency(file, await dag.file2jobs(file), False)

    dag.collect_potential_dependencies = dependencies


def _add_handlers(workflow: Any, plan: Plan) -> None:
    from snakemake.logging import logger

    users_start, users_success = workflow._onstart, workflow._onsuccess

    def on_start(log: Any) -> None:
        plan.on_start({rule.name for rule in workflow.dag.forcerules})
        users_start(log)

    def on_success(log: Any) -> None:
        logger.info(plan.on_success())
        users_success(log)

    workflow._onstart, workflow._onsuccess = on_start, on_success
