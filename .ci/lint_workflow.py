"""Runs `snakemake --lint`, which has no way of its own to silence a finding."""

import re
import subprocess
import sys

SILENCED = {
    # The rules call the stmod that read the Snakefile, whose fingerprints name their outputs.
    # An environment of their own could hold another version.
    "Specify a conda environment or container for each rule.",
}


def main() -> None:
    command = [sys.executable, "-m", "snakemake", "--lint"]
    done = subprocess.run(command, capture_output=True, text=True)
    findings = set(re.findall(r"^    \* (.*):$", done.stderr, re.MULTILINE))
    if findings - SILENCED or (done.returncode and not findings):
        sys.exit(f"{done.stderr}Of these findings, only this is expected: {' '.join(SILENCED)}")


if __name__ == "__main__":
    main()
