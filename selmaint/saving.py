"""`save`: a problem as files that load as the same problem."""

from os import PathLike
from pathlib import Path

from analytic.model import Problem
from selmaint.files.saving import problem_files
from selmaint.files.writing import write_files


def save(problem: Problem, folder: str | PathLike[str]) -> Path:
    """Write a problem as files that load as the same problem."""
    return write_files(Path(folder), problem_files(problem))[0]
