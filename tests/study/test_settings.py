import pytest

import gridrisk as gr
from gridrisk.study.settings import read_study_file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_study_file(tmp_path, encoding):
    (tmp_path / "s.toml").write_text('[data]\r\npre = "año.nc"\r\n[output]\r\nout = "o"', encoding)
    settings = read_study_file(tmp_path / "s.toml")
    assert settings["data"]["pre"] == [str(tmp_path / "año.nc")]
    assert settings["output"]["out"] == tmp_path / "o"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[index]\nscael = 3", "Did you mean scale"),
        ("[event]\nmerge = 'join'", "Did you mean events"),
        ("[runs]\nscale = 3", r"belongs in \[index\]"),
        ("scale = 3", "must stand in a table"),
        ("[data]\npre = 3", "a path or a list"),
        ("[output]\nout = 3", "text in quotes"),
        ("[index\n", "not valid TOML.*line 1"),
        ("format_version = 99", "Upgrade gridrisk"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(gr.InputError, match=message):
        read_study_file(tmp_path / "s.toml")
