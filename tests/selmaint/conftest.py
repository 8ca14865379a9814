import pytest

import selmaint


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, holding the two-stage example."""
    selmaint.init(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def edit(folder):
    def replace(name, old, new):
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    return replace
