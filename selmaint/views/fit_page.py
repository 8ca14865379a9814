"""What `fit` found."""

import shlex
from collections.abc import Sequence

from selmaint.findings.fit import Fit, FitFindings
from selmaint.fitting.observations import Histories, Observations
from selmaint.fitting.states import StateCount, StatesRead, quoted
from selmaint.views.document import Document, Plot, Section, Table, Tone
from selmaint.views.fit_plots import fit_plot
from selmaint.views.words import count, heading

_MOST_PLOTS = 24
_MOST_AGES = 500


def _unit(result: FitFindings) -> str:
    return (result.read and result.read.unit) or ""


def _with_interval(name: str, unit: str) -> str:
    return heading(name, f"{unit}, 95%" if unit else "95%")


def _how_read(states: StatesRead) -> str:
    def tally(own: StateCount, state: str) -> str:
        return f"{count(own.rows, 'row')} as {state}" + f" ({quoted(own.values)})" * bool(own.rows)

    return (
        f"Column {states.column!r}: read {tally(states.failed, 'failed')} and "
        f"{tally(states.working, 'working')}."
    )


def _rounded(value: float | None, digits: int = 4) -> str:
    return "infinity" if value is None else f"{float(f'{value:.{digits}g}'):.8g}"


def _figure(one: Fit, name: str, digits: int = 4) -> str:
    """A field of the fit with its interval, or the bound that stands in its place."""
    value, low, high = (getattr(one, name + end) for end in ("", "_low", "_high"))
    if low is None:
        return "" if value is None else _rounded(value, digits)
    if one.is_bound:
        return f"at least {_rounded(low, 5)}"
    return f"{_rounded(value, digits)} ({_rounded(low)} to {_rounded(high)})"


def _evidence(one: Fit, seen: Observations) -> str:
    if isinstance(seen, Histories):
        return f"{one.failures:,} on {count(one.units, 'asset')}"
    return f"{one.failures:,} of {one.units:,}"


def _parameters(result: FitFindings) -> list[str | Table]:
    rows = [
        (
            one.group,
            one.lifetime,
            _figure(one, "shape", 7) + " (given)" * one.known_shape,
            _figure(one, "scale", 7),
            _evidence(one, result._records[one.group]),
            "" if one.is_bound else f"{one.aic:.2f}",
        )
        for one in result.fits
    ]
    headers = (
        "Group",
        "Lifetime",
        "Shape (95%)",
        _with_interval("Scale", _unit(result)),
        "Failed",
        "AIC",
    )
    blocks: list[str | Table] = [Table(headers, rows, labels=2)] if rows else []
    if any(one.is_bound for one in result.fits):
        blocks.append(
            'With no failures there is no estimate. "At least" is a lower bound at 95% '
            "confidence, which holds only if the given shape is right."
        )
    if result._draws:
        blocks.append(_of_draws(result))
    return blocks


def _of_draws(result: FitFindings) -> str:
    made, bounds = len(result._draws), len({one.group for one in result.fits if one.is_bound})
    sentences = [
        f"Made {count(len(result._draws[0].shapes), 'draw')} of the best lifetime of "
        f"{'each of ' * (made > 1)}{count(made, 'group')}."
    ]
    if bounds < made:
        sentences.append(f"{'With failures, they' if bounds else 'They'} are from its posterior.")
    if bounds:
        sentences.append(
            f"For {count(bounds, 'group')} with no failures, they are lower bounds at all levels "
            "of confidence."
        )
    if unfitted := len(result._records) - made:
        sentences.append(f"There are none for {count(unfitted, 'group')} with no fit.")
    return " ".join([*sentences, "Name draws.csv, which --out writes, as a problem's draws."])


def _lives(result: FitFindings) -> list[str | Table]:
    if not result.fits:
        return []
    repairs = [getattr(result._records[one.group], "repairs", None) for one in result.fits]
    names = {"mttf": "MTTF", "b10": "B10"}
    notes = [
        "MTTF is a new part's mean time to its first failure. By the age B10, 10% have failed."
    ]
    if any(one.age_factor is not None for one in result.fits):
        names["age_factor"] = "Age factor"
        notes.append(
            "A repair multiplies the part's age by the age factor: 0 is as good as new, and 1 is "
            "as bad as old."
        )
    pairs = zip(result.fits, repairs, strict=True)
    if any(kind == "imperfect" and one.age_factor is None for one, kind in pairs):
        notes.append(
            "Where no age factor is given, the records cannot tell it: the fitted hazard does not "
            "change with age, or no part ran after a repair."
        )
    units = dict.fromkeys(("mttf", "b10"), _unit(result))
    titles = (_with_interval(title, units.get(name, "")) for name, title in names.items())
    headers = ("Group", "Lifetime", *titles)
    rows = [
        (one.group, one.lifetime, *(_figure(one, name) for name in names)) for one in result.fits
    ]
    return [Table(headers, rows, labels=2), *notes]


def _ages(result: FitFindings) -> list[str | Table]:
    rows = [
        (part.id, part.type, part.state, "not known" if part.age is None else _rounded(part.age, 7))
        for part in result.ages[:_MOST_AGES]
    ]
    if not rows:
        return []
    shown = f"The first {len(rows):,} of " * (len(rows) < len(result.ages))
    note = f"{shown}{count(len(result.ages), 'part')}, as in ages.csv."
    return [note, Table(("Part", "Type", "State", heading("Age", _unit(result))), rows, labels=3)]


def _plots(result: FitFindings, groups: Sequence[Sequence[Fit]]) -> list[str | Plot]:
    estimated = [own for own in groups if not own[0].is_bound]
    plots: list[str | Plot] = []
    for number, own in enumerate(estimated[:_MOST_PLOTS], 1):
        group, best = own[0].group, own[0].lifetime
        seen, fitted = result._records[group], result._fitted[group, best]
        plots.append(fit_plot(number, seen, own, fitted, _unit(result)))
    if len(plots) < len(estimated):
        plots.append(f"These are the first {len(plots)} of {len(estimated):,} groups.")
    return plots


def _verdict(groups: Sequence[Sequence[Fit]], total: int) -> str:
    if missing := total - len(groups):
        return f"The records cannot support a fit for {missing} of {count(total, 'group')}."
    bounds = sum(own[0].is_bound for own in groups)
    sentences = []
    if bounds < total:
        sentences.append(
            f"Fitted {count(total - bounds, 'group')}: name fits.csv, which --out writes, as a "
            "problem's lifetimes."
        )
    if bounds:
        sentences.append(
            f"For {count(bounds, 'group')} with no failures, the scale is only a lower bound."
        )
    return " ".join(sentences)


def _tone(groups: Sequence[Sequence[Fit]], total: int) -> Tone:
    if len(groups) < total:
        return "bad"
    return "caution" if any(own[0].is_bound for own in groups) else "good"


def fit_document(result: FitFindings) -> Document:
    by_name: dict[str, list[Fit]] = {}
    for one in result.fits:
        by_name.setdefault(one.group, []).append(one)
    groups = list(by_name.values())
    read = [_how_read(result.states)] if result.states else []
    sections = [
        Section("Records", [*read, *(result.read.notes if result.read else ())]),
        Section("Fits, the best of each group first", _parameters(result)),
        Section("Lives", _lives(result)),
        Section(
            "Not fitted",
            [f"Group {one.group}, {one.lifetime}: {one.reason}" for one in result.unfitted],
        ),
        Section("Probability plots", _plots(result, groups), page_only=True),
        Section("Ages at the end of the records", _ages(result), page_only=True),
    ]
    families = [one.lifetime for one in result.fits] + [one.lifetime for one in result.unfitted]
    options = {
        "lifetime": list(dict.fromkeys(families)),
        "failed_when": result._failed_when and shlex.quote(result._failed_when),
        **result._options,
    }
    total = len(result._records)
    title = "Lifetimes from failure records"
    return Document(
        "fit",
        title,
        _verdict(groups, total),
        _tone(groups, total),
        sections,
        options,
    )
