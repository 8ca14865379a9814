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
    """Writes an example's files, overwriting nothing, and returns the problem file's path."""
    if example not in EXAMPLES:
        raise refusal(
            "example",
            (
                f"{example!r} is not known. "
                f"Use {', '.join(EXAMPLES)}.{did_you_mean(example, EXAMPLES)}"
            ),
        )
    folder = Path(folder)
    bundled = sorted((resources.files("selmaint") / "examples" / example).iterdir(), key=str)
    if taken := [file.name for file in bundled if os.path.lexists(folder / file.name)]:
        raise refusal(
            folder,
            (
                f"already holds {', '.join(taken)}, and init overwrites nothing. "
                "Choose another folder."
            ),
        )
    write_files(folder, {file.name: file.read_bytes() for file in bundled})
    return folder / "problem.toml"
