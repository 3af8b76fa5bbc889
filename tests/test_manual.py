"""The manual's examples run, and it names the whole public interface."""

import re
from pathlib import Path

import pytest

import gridrisk as gr
from gridrisk.cli.flags import GROUPS
from gridrisk.study.sample import write_demo
from gridrisk.study.settings import KEYS

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def examples(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL))


@pytest.fixture
def beside_the_demo(cli):
    write_demo(Path("demo"), overwrite=False)


@pytest.mark.usefixtures("beside_the_demo")
@pytest.mark.parametrize("page", sorted(page for page in PAGES if examples(page, "python")))
def test_python_examples_run(page):
    names = {}
    exec(examples(page, "python"), names)
    assert names["gr"] is gr


@pytest.mark.usefixtures("beside_the_demo")
def test_the_study_file_runs(cli):
    Path("study.toml").write_text(examples("commands.md", "toml"))
    assert "risk.json" in cli("run", "study.toml").stdout


def test_every_public_name_is_listed():
    for name in set(gr.__all__) - {"__version__"}:
        assert getattr(gr, name).__doc__
        assert f"`{name}" in PAGES["python.md"]


def test_every_setting_has_a_flag_and_is_listed():
    for table, keys in KEYS.items():
        assert {*GROUPS[table], *(GROUPS["reading"] if table == "data" else ())} == set(keys) - {
            "name"
        }
        listed = {key for key in keys if not key.endswith(("_variable", "_units"))}
        assert listed <= set(re.findall(r"\w+", examples("commands.md", "toml")))
