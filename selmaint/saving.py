"""`save`: a problem as files that load as the same problem."""

import os
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

from analytic.model import Fault, InputError, Problem
from selmaint.arguments import as_problem
from selmaint.files.problems import load
from selmaint.files.savable import differences, savable
from selmaint.files.saving import problem_files
from selmaint.files.tables import is_path
from selmaint.files.text import InputWarning, read_bytes, refusal
from selmaint.files.writing import check_targets, write_files


def save(
    problem: Problem | str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> Path:
    """Writes a problem as files that `load` reads as the same problem.

    They are ``problem.toml`` and ``components.csv``, with ``actions.csv``, ``lifetimes.csv`` and
    ``draws.csv`` as needed. They are read back and compared first, and then all are written or
    none. Dates are saved as the ages that they gave, and a ``quantity`` as a row for each copy.

    A SciPy distribution is saved as the named family that it equals: ``norm(16, 2)`` as a
    ``normal``, or a lifetime's ``loc`` as its ``threshold``. Formulas then agree to rounding, but a
    simulation may draw other random numbers.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    folder : path
        Where the files go. It is made if it is missing.
    overwrite : bool, default False
        Whether other files of these names may be replaced. Those that the problem itself was read
        from never are, since their comments and unread columns would be lost.

    Returns
    -------
    pathlib.Path
        The problem file.

    Raises
    ------
    InputError
        If a file is in the way, or if files cannot hold the problem. It names each distribution
        with no exact form in a file, and each text that would be read back as another, such as a
        name with a space at its end. Nothing is written.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import selmaint as sm
    >>> longer = replace(sm.load(sm.init("ship")), mission=sm.Uniform(40, 60))
    >>> path = sm.save(longer, "longer")
    >>> path.name, sm.load(path) == longer
    ('problem.toml', True)
    """
    if not is_path(folder):
        raise refusal("folder", f"{folder!r:.60} is not a path. Give the folder to save in.")
    folder, problem = Path(folder), savable(as_problem(problem))
    files = problem_files(problem)
    _check_reads_back(problem, files)
    real = Path(os.path.realpath(folder))  # new/.. is this folder, even before new exists
    new = {name: data for name, data in files.items() if not _holds(real / name, data)}
    inputs = [source.path for source in getattr(problem, "sources", ())]
    check_targets(folder, new, inputs)
    if not overwrite and (taken := [name for name in new if os.path.lexists(real / name)]):
        fix = "Choose another folder, or give overwrite=True."
        raise refusal(folder, f"already has a different {' and '.join(taken)}. {fix}")
    write_files(folder, new, inputs)
    return folder / "problem.toml"


def _holds(path: Path, data: bytes) -> bool:
    return os.path.isfile(path) and path.stat().st_size == len(data) and read_bytes(path) == data


def _check_reads_back(problem: Problem, files: Mapping[str, bytes]) -> None:
    """The reader forgives much, and so has the last word on what the files mean."""
    with tempfile.TemporaryDirectory() as trial, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # they are for whoever loads the files
        for name, data in files.items():
            Path(trial, name).write_bytes(data)
        try:
            faults = list(differences(problem, load(trial)))
        except InputError as error:
            places = [fault.place.replace(trial + os.sep, "") for fault in error.faults]
            faults = [
                Fault(place, f"would not load, so nothing is saved: {fault.message}")
                for place, fault in zip(places, error.faults, strict=True)
            ]
    if faults:
        raise InputError(faults)
