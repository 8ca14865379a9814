"""Running a command: its output, its messages and its exit status."""

import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

DONE, NO, BAD_INPUT, UNFINISHED, STOPPED = 0, 1, 2, 3, 130

Test = Callable[[Any], bool]


def _apart(argument: str, options: Sequence[str]) -> list[str]:
    return argument.split("=", 1) if argument.partition("=")[0] in options else [argument]


def _is_input(argument: str) -> bool:
    named_like_a_file = re.search(r"\.[A-Za-z]+(#.*)?$", argument) or os.path.isfile(argument)
    return bool(named_like_a_file or os.path.isfile(os.path.join(argument, "problem.toml")))


def split_values(arguments: Sequence[str], options: Sequence[str]) -> list[str]:
    """Lets `--policy a b` and `--policy a,b` stand for `--policy a --policy b`."""
    split: list[str] = []
    option = None
    for argument in (word for given in arguments for word in _apart(given, options)):
        first = bool(split) and split[-1] == option
        if argument.startswith("-"):
            option = argument if argument in options else None
            split.append(argument)
        elif option and (first or not _is_input(argument)):
            values = re.split(r",(?=[A-Za-z])", argument)
            split += [word for value in values for word in (option, value)][first:]
        else:
            split.append(argument)
    return split


def _say(kind: str, message: object) -> None:
    from selmaint.views.words import visible

    lines = [visible(line) for line in str(message).split("\n")]
    text = f" {lines[0]}" if len(lines) == 1 else "".join(f"\n  {line}" for line in lines)
    print(f"{kind}:{text}", file=sys.stderr, flush=True)


def run(
    command: Callable[[], Any],
    as_json: bool = False,
    out: Path | None = None,
    is_no: Test = lambda result: False,
    was_stopped: Test = lambda result: False,
) -> None:
    from analytic.model import InputError
    from selmaint.files.text import InputWarning
    from selmaint.files.writing import check_targets
    from simulation.replication import SimulationError

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *place, **more: _say("Warning", message)
            if out:
                check_targets(out, (), ())  # before the work, so that none is wasted
            result = command()
            _deliver(result, as_json, out)
    except InputError as error:
        _say("Error", error)
        sys.exit(BAD_INPUT)
    except (SimulationError, ArithmeticError) as error:
        _say("Error", error)
        sys.exit(UNFINISHED)
    except MemoryError:
        _say("Error", "There is not enough memory. Free some, or split the system.")
        sys.exit(UNFINISHED)
    except KeyboardInterrupt:
        _say("Stopped", "there is no result yet.")
        sys.exit(STOPPED)
    sys.exit(STOPPED if was_stopped(result) else NO if is_no(result) else DONE)


def _deliver(result: Any, as_json: bool, out: Path | None) -> None:
    """The result is shown even if its files cannot be written, and written even if nobody reads."""
    try:
        if isinstance(result, str):
            print(result)
        elif as_json:
            print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
        else:
            from selmaint.views.terminal import show

            show(result._document())
    except (BrokenPipeError, SystemExit):  # Rich exits on a broken pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if out:
        _say("Wrote", ", ".join(map(str, result.write(out))))
