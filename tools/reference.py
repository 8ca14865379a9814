"""Writes docs/reference.md from the docstrings and signatures. Run it with `make reference`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from tools.docstrings import LISTS, Entry, Item, entries

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
CHAPTERS = {
    "Problems and files": "init load save read_components Problem",
    "Planning and checking": "plan risk evaluate frontier sweep validate event_log",
    "Over many missions": "campaign roll fit",
    "Parts of a problem": "Component Lifetime Action Levels Subsystem Goal Work Trade Setup",
    "Lengths of missions and breaks": (
        "Fixed Normal Lognormal Gamma Exponential Weibull Uniform Triangular Empirical"
    ),
    "Methods of every result": "Result",
    "Results": (
        "PlanResult RiskResult FrontierResult SweepResult ValidationResult CampaignResult "
        "RollResult FitResult Estimate"
    ),
    "Errors and warnings": "InputError InputWarning SimulationError",
}
_OPENING = """\
# Python reference

<!-- Written by `make reference`. To change it, change the docstrings. -->

Every name in `selmaint.__all__`, as `help()` shows it. [Python](python.md) is the guide. Each
example runs by itself, in an empty folder. Where a signature shows `...`, the table under it gives
the default."""
_WIDTH = 100


def chapters() -> dict[str, list[Entry]]:
    return {
        title: [entry for name in names.split() for entry in entries(name)]
        for title, names in CHAPTERS.items()
    }


def _parameter(parameter: inspect.Parameter) -> str:
    """With no annotation, and only a plain default: other reprs vary between Python's versions."""
    default = parameter.default
    if default is not parameter.empty and not isinstance(default, str | int | float | tuple | None):
        return f"{parameter.name}=..."
    return str(parameter.replace(annotation=parameter.empty))


def signature(name: str, parameters: list[inspect.Parameter]) -> str:
    words = [_parameter(one) for one in parameters]
    kinds = [one.kind for one in parameters]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        words.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    call = f"{name}({', '.join(words)})"
    return textwrap.fill(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _markdown(text: str) -> str:
    return text.replace("``", "`")


def _table(heading: str, items: list[Item]) -> str:
    rows = [
        (", ".join(f"`{name}`" for name in item.names), item.kind, " ".join(item.text.split()))
        for item in items
    ]
    lines: list[tuple[str, ...]] = [(heading, "Type", "Meaning"), ("---",) * 3, *rows]
    if not any(item.kind for item in items):
        lines = [line[::2] for line in lines]
    cells = ((_markdown(cell).replace("|", r"\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _blocks(entry: Entry) -> Iterator[str]:
    is_method = "." in entry.name and not entry.name.startswith("Result.")
    yield f"{'####' if is_method else '###'} {entry.name}"
    if entry.parameters is not None:
        # As text, since a formatter would take a Python block for code to rearrange.
        yield f"```text\n{signature(entry.name, entry.parameters)}\n```"
    for heading, text in entry.sections.items():
        if heading in LISTS:
            yield _table(heading, entry.items(heading))
        elif heading == "Examples":
            for paragraph in re.split(r"\n\n+", text):
                is_code = paragraph.startswith(">>>")
                yield f"```pycon\n{paragraph}\n```" if is_code else _markdown(paragraph)
        else:
            yield f"**{heading}.** " * bool(heading) + _markdown(text)


def _link(entry: Entry) -> str:
    return f"[{entry.name.removeprefix('Result.')}](#{entry.name.lower().replace('.', '')})"


def page() -> str:
    contents, blocks = ["| Chapter | Names |", "| --- | --- |"], []
    for title, listed in chapters().items():
        named = [one for one in listed if "." not in one.name] or listed
        contents.append(f"| {title} | {', '.join(map(_link, named))} |")
        blocks += [f"## {title}", *(block for entry in listed for block in _blocks(entry))]
    return "\n\n".join([_OPENING, "\n".join(contents), *blocks]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
