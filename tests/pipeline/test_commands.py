import json
import os
import subprocess
import sys
import sysconfig
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stmod
from stmod.terminal import print_orders

from ..support import ROOT, close, need
from .conftest import PLAIN_FIGURE

STUDY = {
    "theta": [0, 10, 20],
    "omega": 0.8,
    "amplitude": 0.01,
    "polarization": ["s", "p"],
    "eps_below": [2.25, "-9+1i"],
    "cutoff": 2,
}


def test_check_estimates_without_writing(workspace):
    workspace.write(
        {
            "scan": STUDY
            | {"theta": {"start": 0, "stop": 80, "num": 250_000}, "eps_below": [2, "2-1i"]}
        }
    )
    output = workspace.stmod("check")
    assert "1,000,000" in output
    assert "275.0 MB" in output  # 5 orders of 48 bytes, and 35 more for the point
    assert "scan: warning: eps_below: a negative imaginary part is gain" in output
    assert not (workspace.folder / "results").exists()


def test_solve_prints_the_orders(workspace):
    output = workspace.stmod(
        "solve",
        "--theta",
        "12°",
        "--omega",
        1.2,
        "--amplitude",
        "15nm",
        "--mod-frequency",
        0.31,
        "--profile",
        "{sin: [1, 0.3], cos: [0, 0.2]}",
    )
    row = next(line.split() for line in output.splitlines() if line.split()[:1] == ["1"])
    close([float(row[3]), float(row[5])], [0.00087729546, 0.001818403045], 1e-11)
    assert "theta: must be from" in workspace.stmod(
        "solve", "--omega", 1, "--amplitude", 0, "--theta", -91, ok=False
    )


def test_init_overwrites_nothing(workspace):
    workspace.write({"mine": STUDY})
    assert "nothing was changed" in workspace.stmod("init", ".", ok=False)
    assert "mine" in workspace.file.read_text()


def test_export(workspace):
    workspace.write({"scan": STUDY | PLAIN_FIGURE})
    workspace.solve()
    expected = stmod.solve(**STUDY)
    workspace.stmod("export", "results/scan", "scan.csv")
    # The parser of pandas can lose the last bit, and that of Python cannot.
    exact = {"t_real": float, "t_imag": float}
    table = pd.read_csv(workspace.folder / "scan.csv", converters=exact)
    close(table.t_real + 1j * table.t_imag, expected.t.values.ravel(), 0)
    assert table.loc[
        59, ["theta", "polarization", "eps_below_imag", "order", "omega"]
    ].tolist() == [20, "p", 1, 2, 0.8]

    workspace.stmod("export", "results/scan/sweep.zarr", "scan.nc")
    with xr.open_dataset(workspace.folder / "scan.nc") as exported:
        close(exported.r_real + 1j * exported.r_imag, expected.r, 0)
        assert exported.theta.attrs["units"] == "degree"
        assert exported.attrs["study"] == expected.attrs["study"]
    assert "must end in .csv or .nc" in workspace.stmod(
        "export", "results/scan", "scan.xls", ok=False
    )


def test_the_report_in_a_browser(workspace, tmp_path, monkeypatch):
    need("chromium")
    nasty = "</p><script>document.title = 'broken'</script> <b>R & T</b> {{ 1 + 1 }}"
    workspace.write(
        {"scan": STUDY | {"description": nasty, "amplitude": 0.05, "convergence": True}}
    )
    workspace.stmod("run")
    # Alone in a folder, so it can lean on no other file; a second page looks inside it.
    (tmp_path / "report.html").write_bytes((workspace.folder / "results/report.html").read_bytes())
    (tmp_path / "probe.html").write_text("""<iframe src="report.html" width="900" onload="
        const page = this.contentDocument;
        document.body.textContent = 'FOUND' + encodeURIComponent(JSON.stringify({
            text: page.body.innerText,
            widths: [...page.images].map(image => image.naturalWidth),
            active: page.querySelectorAll('script, b, link, [src^=http]').length,
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            code: page.querySelector('pre').textContent,
        })) + 'FOUND'"></iframe>""")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'browser'}",
    ]
    page = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=90
    )
    found = json.loads(unquote(page.stdout.split("FOUND")[1]))

    assert nasty in found["text"]
    assert (found["active"], found["overflow"]) == (0, 0)
    assert len(found["widths"]) == 3
    assert min(found["widths"]) > 500
    for words in (
        "0, 10, 20°",
        "12 of 12 points converged",
        "cutoff not shown to suffice",
        "not_conserved",
        "on 1 thread",
    ):
        assert words in found["text"]
    opened = {}
    monkeypatch.chdir(workspace.folder)
    exec(found["code"], opened)
    assert np.isfinite(opened["ds"].r).all()


@pytest.mark.longest
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_new_project(workspace, tmp_path, source):
    """In an environment of its own, which borrows this one's libraries but not its stmod."""
    need("git")
    workspace.environment.pop("PYTHONPATH", None)  # which may lead to the checkout
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    python = tmp_path / "env/bin/python"
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        subprocess.run(
            [*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, ROOT], check=True
        )
        (package,) = tmp_path.glob("stmod-*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    libraries = next((tmp_path / "env").glob("lib/*/site-packages")) / "libraries.pth"
    libraries.write_text(sysconfig.get_path("purelib"))
    install = [
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        "--no-compile",
        package,
    ]
    subprocess.run([*pip, *install], check=True)

    workspace.finish(workspace.start(tmp_path / "env/bin/stmod", "init", "mine"))
    workspace.folder /= "mine"
    workspace.file = workspace.folder / "config/config.yaml"
    if source == "wheel":  # with one small study, to save time
        workspace.write({"one": {"omega": 0.8, "amplitude": 0.01, "cutoff": 2}})
    words = ["-m", "snakemake", "-p", "--cores", 2, *["--dry-run"] * (source == "git")]
    assert f"{python} -m stmod" in workspace.finish(workspace.start(python, *words))
    where = workspace.finish(
        workspace.start(python, "-c", "import stmod.workflow as w; print(w.snakefile())")
    )
    assert where.startswith(str(tmp_path / "env"))
    if source == "wheel":
        assert (
            "The one point is not flagged" in (workspace.folder / "results/report.html").read_text()
        )


@pytest.mark.longest
def test_the_default_studies_run_with_no_doubt_left(workspace):
    assert "flagged not" not in workspace.stmod("run")
    assert len(list(workspace.folder.glob("results/*/*.pdf"))) == 12
    assert "not checked" not in (workspace.folder / "results/report.html").read_text()
    assert xr.open_zarr(workspace.store("five_axes")).status.size > 400_000


def test_solve_prints_in_the_typed_units(capsys):
    point = {"wavelength": "633 nm", "period": "8 um", "amplitude": "0.3 nm", "theta": 45}
    print_orders(stmod.solve(**point, mod_frequency="436 MHz", n_below="main/Au/Johnson"))
    heading, *lines = capsys.readouterr().out.splitlines()
    assert "frequency shift (MHz)" in heading
    row = next(line.split() for line in lines if line.split()[:1] == ["-1"])
    angle = np.degrees(np.arcsin(0.5**0.5 - 0.633 / 8))
    assert [row[1], row[2], row[6]] == ["633.001", f"{angle:.3f}", "-436"]
