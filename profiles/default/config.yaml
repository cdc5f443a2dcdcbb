# Snakemake reads this on every run.

# A killed run resumes with the plain command. Each stage holds a lock of its own, which,
# unlike Snakemake's, goes away with its process.
rerun-incomplete: true
nolock: true
# One failed study does not stop the others.
keep-going: true

# Lets --configfile name a file in UTF-16 or Windows-1252.
__use_yte__: true
__definitions__:
  - import stmod.workflow
  - stmod.workflow.read_config_files_leniently()
