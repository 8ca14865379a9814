"""What `sweep` has to say."""

import shlex
from collections import Counter

from selmaint.findings.sweep import Case, SweepFindings
from selmaint.views.document import Document, Section, Table, Tone
from selmaint.views.sweep_figures import (
    DEPARTING,
    departs,
    figure_of,
    figure_text,
    figure_title,
    marks_explained,
    setting_title,
    sought,
    value_text,
)
from selmaint.views.sweep_plot import sweep_plot
from selmaint.views.words import capitalised, count, limit_names, listed

_OUTCOMES = {
    "optimal": "with a plan proven the best",
    "feasible": "with a plan not proven the best",
    "infeasible": "proven to have no plan",
    "unknown": "with no plan found, though one may exist",
    "invalid": "with a value that is not valid",
    "failed": "that failed",
    "interrupted": "stopped before an answer",
}
_ALL_WORK_DONE = (
    "Where overrun is depart, unfinished jobs are dropped. The goal, and any figure that does not "
    "say otherwise, are for a plan with all its work done."
)
_MOST_JOBS_LISTED = 12


def _verdict(result: SweepFindings) -> tuple[str, Tone]:
    counts = Counter(case.status for case in result.cases)
    parts = [f"{counts[key]:,} {words}" for key, words in _OUTCOMES.items() if counts[key]]
    verdict = f"{count(len(result.cases), 'case')}: {listed(parts)}."
    solutions = [case.solution for case in result.cases if case.solution]
    if short := sum(not one.meets_goal for one in solutions):
        verdict += f" By the exact formula, the goal is missed by {count(short, 'plan')}."
    if len(solutions) == short:
        return verdict, "bad"
    if leaves := any(map(departs, result.cases)):
        verdict += " Where the system leaves on time, its plan keeps the goal only if all is done."
    return verdict, "caution" if short or leaves or counts.keys() - {
        "optimal",
        "infeasible",
    } else "good"


def _cases(result: SweepFindings) -> list[str | Table]:
    problem = result._problem
    wanted = ("cost", sought(result), "reliability", DEPARTING, "availability", "on_time")
    keys = [
        key
        for key in dict.fromkeys(wanted)
        if key == "cost" or any(figure_of(case, key) is not None for case in result.cases)
    ]
    rows = [
        [
            str(case.case),
            *(value_text(*pair) for pair in case.settings.items()),
            case.status + "†" * bool(case.solution and not case.solution.meets_goal),
            *(figure_text(case, key) for key in keys),
        ]
        for case in result.cases
    ]
    labels = ["Case", *(setting_title(problem, key) for key in result.settings), "Status"]
    table = Table([*labels, *(figure_title(problem, key) for key in keys)], rows, len(labels))
    notes = marks_explained("".join(cell for row in rows for cell in row[len(labels) - 1 :]))
    caveat = _ALL_WORK_DONE if any(map(departs, result.cases)) else ""
    return [table, *filter(None, (notes, caveat))]


def _numbers(numbers: list[int]) -> str:
    """With runs shortened: 1-4, 7."""
    known = set(numbers)
    starts = [one for one in numbers if one - 1 not in known]
    ends = [one for one in numbers if one + 1 not in known]
    return ", ".join(f"{a}" if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))


def _grouped(headers: tuple[str, str], texts: dict[int, str]) -> list[Table]:
    alike: dict[str, list[int]] = {}
    for number, text in texts.items():
        alike.setdefault(text, []).append(number)
    rows = [(_numbers(numbers), text) for text, numbers in alike.items()]
    return [Table(headers, rows, labels=2)] if rows else []


def _why_not(case: Case) -> str:
    if case.error:
        return case.error
    if case.status == "infeasible":
        cures = case.result.cured_by_lifting if case.result else ()
        lifted = f" There is one without {limit_names(cures, 'or without')}." if cures else ""
        return f"No plan keeps all the limits.{lifted}"
    return capitalised(_OUTCOMES[case.status].removeprefix("with ")) + "."


def _plans(result: SweepFindings) -> list[str | Table]:
    """What all the plans share is said once, so that the table shows how they differ."""
    jobs = {
        case.case: [f"{name} {own}" for name, own in case.solution.plan.items() if own != "none"]
        for case in result.cases
        if case.solution and case.solution.plan
    }
    if not jobs:
        return []
    shared = set.intersection(*map(set, jobs.values()))
    own = {number: tuple(job for job in one if job not in shared) for number, one in jobs.items()}
    alike: dict[tuple[str, ...], list[int]] = {}
    for number, extra in own.items():
        alike.setdefault(extra, []).append(number)
    common = [job for job in next(iter(jobs.values())) if job in shared]
    blocks: list[str | Table] = [f"In every plan: {_some(common)}."] if common else []
    if len(alike) == 1:
        return blocks or ["Every plan is to do nothing."]
    rows = [(_numbers(numbers), _some(list(extra)) or "none") for extra, numbers in alike.items()]
    return [*blocks, Table(("Cases", "Further jobs" if common else "Jobs"), rows, labels=2)]


def _some(jobs: list[str]) -> str:
    more = len(jobs) - _MOST_JOBS_LISTED
    return ", ".join(jobs[:_MOST_JOBS_LISTED]) + f", and {more:,} more" * (more > 0)


def sweep_document(result: SweepFindings) -> Document:
    reasons = {case.case: _why_not(case) for case in result.cases if not case.solution}
    settings = [
        shlex.quote(f"{key}={','.join('none' if one is None else str(one) for one in values)}")
        for key, values in result.settings.items()
    ]
    verdict, tone = _verdict(result)
    return Document(
        command="sweep",
        title=f"Sweep: {result._problem.name}" if result._problem.name else "Sweep",
        verdict=verdict,
        tone=tone,
        sections=[
            Section("At a glance", [sweep_plot(result)]),
            Section("Cases", _cases(result)),
            Section("Plans", _plans(result)),
            Section("Cases with no solution", _grouped(("Cases", "Why"), reasons)),
        ],
        options={"set": settings, **result._options},
        problem=result._problem,
    )
