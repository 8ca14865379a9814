"""`init`: a bundled example, copied to be changed into one's own problem."""

import os
from importlib import resources
from pathlib import Path

from analytic.model import did_you_mean
from selmaint.files.text import refusal
from selmaint.files.writing import write_files

EXAMPLES = (
    "two-stage",
    "one-component",
    "engine-room",
    "shutdown",
    "platform",
    "fleet",
    "pump-house",
)


def init(folder: str | os.PathLike[str], example: str = "two-stage") -> Path:
    """Copies a bundled example into a folder, to be changed into a problem of your own.

    Parameters
    ----------
    folder : path
        Where the files go. It is made if it is missing, and nothing in it is overwritten.
    example : str, default "two-stage"
        ``"two-stage"`` and ``"one-component"`` are the paper's experiments. The others are
        invented: ``"engine-room"``, ``"shutdown"`` (trades, set-ups and shifts), ``"platform"``
        (shared parts and lost production), ``"fleet"`` (nine of twelve aircraft) and
        ``"pump-house"`` (lifetimes from records).

    Returns
    -------
    pathlib.Path
        The problem file, ``problem.toml`` in the folder.

    Raises
    ------
    InputError
        If the example is not known, the folder holds a file of the same name as one of its files,
        or the files cannot be written.

    Examples
    --------
    >>> import selmaint as sm
    >>> sm.load(sm.init("ship")).name
    'Two-stage system'
    """
    if example not in EXAMPLES:
        fix = f"Use {', '.join(EXAMPLES)}.{did_you_mean(example, EXAMPLES)}"
        raise refusal("example", f"{example!r} is not known. {fix}")
    folder = Path(folder)
    bundled = sorted((resources.files("selmaint") / "examples" / example).iterdir(), key=str)
    if taken := [file.name for file in bundled if os.path.lexists(folder / file.name)]:
        held = f"already holds {', '.join(taken)}, and init overwrites nothing"
        raise refusal(folder, f"{held}. Choose another folder.")
    write_files(folder, {file.name: file.read_bytes() for file in bundled})
    return folder / "problem.toml"
