import csv
import os
from dataclasses import replace

import pytest

import selmaint
from tests.problems import two_stage

AWKWARD = ["=1+1", "'=A1", "@SUM(A1);=2", "-3", 'Pümpe "2", aft']


def awkward_problem():
    parts = [
        replace(part, id=name) for part, name in zip(two_stage().components, AWKWARD, strict=True)
    ]
    return replace(two_stage(), components=parts)


def test_text_never_becomes_a_formula_and_still_reads_back(tmp_path):
    problem = awkward_problem()
    best = selmaint.plan(problem, replications=0)
    best.write(tmp_path)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(
            cell.startswith(("=", "@", "+", "-")) for row in csv.reader(file) for cell in row
        )
    assert (
        selmaint.risk(problem, tmp_path / "plan.csv", replications=0).plans[0].schedule
        == best.schedule
    )


def test_the_next_components_table_reads_back_whole(tmp_path):
    rolled = selmaint.roll(awkward_problem(), {"'=A1": "level-3"}, 15.5)
    rolled.write(tmp_path)
    assert selmaint.read_components(tmp_path / "components.csv") == rolled.problem.components


@pytest.mark.parametrize("out", ["alias", "new/.."])
def test_an_input_is_never_written_over(folder, command, out):
    before = (folder / "components.csv").read_bytes()
    os.symlink(folder, folder / "alias")
    ran = command(f"roll problem.toml paper-plan.csv --flown 16 --out {out}")
    assert ran.status == 2
    assert "is an input" in ran.err
    assert (folder / "components.csv").read_bytes() == before
    assert not (folder / "report.html").exists()


def test_a_table_read_in_python_is_an_input_too(folder):
    problem = selmaint.Problem(components=selmaint.read_components("components.csv"), mission=5)
    with pytest.raises(selmaint.InputError, match="is an input"):
        selmaint.roll(problem, {}, 3).write(folder)


def test_a_failed_write_leaves_the_old_files(folder, monkeypatch):
    result = selmaint.plan("problem.toml", replications=0, explain=False)
    (folder / "out").mkdir()
    (folder / "out/plan.csv").write_text("old")
    synced = []

    def fill_the_disk(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(selmaint.InputError, match="No space left"):
        result.write("out")
    assert {path.name: path.read_text() for path in (folder / "out").iterdir()} == {
        "plan.csv": "old"
    }


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "components.csv").write_text("mine")
    with pytest.raises(selmaint.InputError, match="overwrites nothing"):
        selmaint.init(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
