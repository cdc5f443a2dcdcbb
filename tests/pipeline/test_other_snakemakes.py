"""The workflow leans on Snakemake's internals, and must outlive a change to them."""

from dataclasses import InitVar, dataclass, field
from types import MappingProxyType, SimpleNamespace

import pytest
from snakemake.settings import types

from stmod import workflow
from stmod.workflow import hooks
from stmod.workflow.config import overrides_as_typed


@dataclass
class Renamed:
    files: list

    def __post_init__(self):
        self.seen = self.files


@dataclass(frozen=True)
class FrozenWithAnArgument:
    configfiles: list
    extra: InitVar[int] = 0
    config: dict = field(default_factory=dict)
    config_args: list | None = None

    def __post_init__(self, extra):
        vars(self)["seen"] = self.configfiles


@dataclass
class WithoutArguments:
    configfiles: list

    def __post_init__(self):
        self.seen = self.configfiles


@dataclass
class WithoutTheHook:
    seen: list


@pytest.mark.parametrize("kind", [Renamed, FrozenWithAnArgument, WithoutArguments, WithoutTheHook])
def test_other_settings_still_get_their_files(monkeypatch, tmp_path, kind):
    changed = type("ConfigSettings", (kind,), {})
    monkeypatch.setattr(types, "ConfigSettings", changed)
    workflow.read_config_files_leniently()
    good, bad = tmp_path / "good.yaml", tmp_path / "bad.yaml"
    good.write_text("studies: {}")
    bad.write_text("studies: [")
    assert changed([good]).seen == [good]
    settings = changed([bad])
    if kind is FrozenWithAnArgument:
        assert (settings.seen, settings.config) == ((), {"study_files": [str(bad)]})
    else:
        assert settings.seen == [bad]


def test_a_snakemake_whose_dag_cannot_be_amended_gets_a_warning(capsys):
    hooks.attach(SimpleNamespace(), plan=None)
    assert "use `stmod run` before it" in capsys.readouterr().err


def test_overrides_stay_as_typed_when_they_cannot_be_changed():
    config = MappingProxyType({"results_dir": 2026.1})
    settings = SimpleNamespace(config=config, config_args=["results_dir=2026.10"])
    assert overrides_as_typed(settings) == {"results_dir": "2026.10"}


@pytest.mark.parametrize("kept", [{}, {"config_args": "results_dir=2026.10"}])
def test_a_number_whose_spelling_is_lost_gets_a_warning(capsys, kept):
    settings = SimpleNamespace(config={"results_dir": 2026.1}, **kept)
    assert overrides_as_typed(settings) == {"results_dir": 2026.1}
    assert "results_dir is read as the number 2026.1" in capsys.readouterr().err
