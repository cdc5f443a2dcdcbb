"""stmod as a Snakemake workflow. Projects call the two functions that are named here."""

from .config import read_config_files_leniently
from .shipped import snakefile

__all__ = ["read_config_files_leniently", "snakefile"]
