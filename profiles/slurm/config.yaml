# snakemake --profile profiles/slurm
# Each stage of each study becomes one job, with threads, memory and run time estimated for it.
executor: slurm
jobs: 50
# The cores of your smallest node. For more, see "Spread one study over many nodes" in the manual.
max-threads: 16
local-cores: 2
latency-wait: 60
# sacct where Slurm keeps accounts, and squeue elsewhere.
__use_yte__: true
__definitions__:
  - from stmod.run.clusters.commands import slurm_status_command
slurm-status-command: ?slurm_status_command()
# A job that meets its time limit or a dead node resumes from its finished blocks.
retries: 2

# default-resources:
#   slurm_partition: compute
#   slurm_account: photonics
#   clusters: cluster2    # Slurm's -M
