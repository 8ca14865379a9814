"""Running a command: its output, its messages and its exit status."""

import json
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from selmaint.signals import Terminated, sigterm_as_exception
from selmaint.streams import forgiving_streams

DONE, NO, BAD_INPUT, UNFINISHED, BUG = range(5)
STOPPED, TERMINATED = 130, 143  # as a shell reports Ctrl-C and SIGTERM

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


def _end(status: int, message: str) -> NoReturn:
    """Unlike `_say`, it imports nothing: an import may be what failed."""
    print(message, file=sys.stderr, flush=True)
    sys.exit(status)


@contextmanager
def exit_statuses() -> Iterator[None]:
    """Ends the program with the status for whatever goes wrong within.

    Python's own status for any exception is 1, which here would mean that the answer is no.
    """
    with forgiving_streams() as output:
        try:
            with sigterm_as_exception():
                yield
        except SystemExit as end:
            output.flush()
            failure, output.failure = output.failure, None
            # A reader that leaves early, as `head` does, has all that it wants.
            if end.code in (DONE, NO) and failure and not isinstance(failure, BrokenPipeError):
                cause = f"standard output cannot be written ({failure.strerror})"
                _end(UNFINISHED, f"Error: {cause}. Free some space, or send it elsewhere.")
            raise
        except KeyboardInterrupt:
            _end(STOPPED, "Stopped: there is no result yet.")
        except Terminated:
            _end(TERMINATED, "Stopped: by SIGTERM.")
        except MemoryError:
            _end(UNFINISHED, "Error: There is not enough memory. Free some, or split the system.")
        except Exception:
            traceback.print_exc()
            _end(
                BUG,
                "Error: this is a bug in selmaint or its installation, not a fault in your input. "
                "Please report it, with the traceback above and the input files.",
            )


@exit_statuses()
def run(
    command: Callable[[], Any],
    as_json: bool = False,
    out: Path | None = None,
    statuses: Mapping[int, Test] | None = None,
) -> None:
    """Does the work, prints its result, writes its files to `out`, and exits.

    The exit status is the first of `statuses` whose test the result passes, or else `DONE`.
    """
    from analytic.model import InputError
    from analytic.model.numerics import NoConvergence
    from selmaint.files.text import InputWarning
    from selmaint.files.writing import check_targets
    from simulation.replication import SimulationError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *place, **more: _say("Warning", message)
            if out:
                check_targets(out, (), ())  # before the work, so that none is wasted
            result = command()
            _show(result, as_json)  # first, so that it is seen even if no file can be written
            if out:
                _say("Wrote", _some(result.write(out)))
    except InputError as error:
        _say("Error", error)
        sys.exit(BAD_INPUT)
    except (SimulationError, NoConvergence) as error:
        _say("Error", error)
        sys.exit(UNFINISHED)
    sys.exit(next((status for status, test in (statuses or {}).items() if test(result)), DONE))


def _some(paths: Sequence[Path]) -> str:
    names = list(map(str, paths))
    return ", ".join(names if len(names) <= 8 else [*names[:2], "...", *names[-3:]])


def _show(result: Any, as_json: bool) -> None:
    if isinstance(result, str):
        print(result)
    elif as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        from selmaint.views.terminal import show

        show(result._document())
