import pytest

import selmaint


@pytest.fixture
def shutdown(folder):
    """The working directory, holding the shutdown example in place of the usual one."""
    for file in folder.iterdir():
        file.unlink()
    selmaint.init(folder, "shutdown")
    return folder


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
