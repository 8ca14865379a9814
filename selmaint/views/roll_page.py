"""What `roll` carried over."""

from typing import Any

from selmaint.findings.roll import RollFindings
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.style import BLUE, RED, in_full, label, titled
from selmaint.views.words import count, heading, with_unit

_MOST_BARS = 40


def _stock(result: RollFindings) -> Section:
    rows = [
        (name, f"{result._used.get(name, 0):,}", f"{left:,}") for name, left in result.stock.items()
    ]
    note = (
        "The problem.toml that --out writes has these counts. Plan the next break from it, and add "
        "any deliveries to its [stock]."
    )
    return Section("The stock", [Table(("Spare", "Used", "Left"), rows, labels=1), note])


def _ages(result: RollFindings) -> Plot:
    """Of many components, the failed ones and then the oldest."""
    parts = sorted(result.components, key=lambda one: (one.state != "failed", -one.age))
    shown = parts[:_MOST_BARS]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        for state, colour, marker in (("failed", RED, "x"), ("working", BLUE, "o")):
            if rows := [row for row, one in enumerate(shown) if one.state == state]:
                ages = [shown[row].age for row in rows]
                axes.hlines(rows, 0, ages, color=colour, linewidth=1)
                axes.plot(ages, rows, marker, color=colour, label=state, clip_on=False)
        axes.set_yticks(range(len(shown)), [label(one.id) for one in shown])
        axes.set(xlabel=titled("Age now", result._problem.time_unit), xlim=(0, None))
        axes.set_ylim(len(shown) - 0.5, -0.5)
        in_full(axes.xaxis)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    caption = "Each component's age at the next break: the failed ones, and then the oldest first."
    if len(shown) < len(parts):
        caption += f" These are the first {len(shown)} of {len(parts):,}."
    return Plot("ages", caption, draw, (8, 0.9 + 0.15 * len(shown)))


def roll_document(result: RollFindings) -> Document:
    rows = [
        (one.id, one.action, one.state, f"{one.age:.10g}", f"{one.hazard_factor:.6g}")
        for one in result.components
    ]
    unit = result._problem.time_unit
    headings = ("Component", "Work done", "State now", heading("Age now", unit), "Hazard factor")
    table = Table(headings, rows, labels=3)
    if any(descriptions := [part.description or "" for part in result._problem.components]):
        described = [(row[0], text, *row[1:]) for row, text in zip(rows, descriptions, strict=True)]
        table = Table((headings[0], "Description", *headings[1:]), described, labels=4)
    note = (
        "Plan the next break from the problem.toml that --out writes. It goes with this table, and "
        "carries on any lifetimes and draws."
    )
    notes = [note] * (result._needs_new_file and not result.stock)
    sections = [Section("The next components table", [table, *notes])]
    if result.stock:
        sections.append(_stock(result))
    sections.append(Section("Ages", [_ages(result)], page_only=True))
    failed = sum(one.state == "failed" for one in result.components)
    verdict = (
        f"After {with_unit(f'{result.flown:,.10g}', unit)} flown, the next break starts with "
        f"{failed:,} of {count(len(rows), 'component')} failed."
    )
    title = result._problem.name or "The next break"
    return Document(
        "roll",
        title,
        verdict,
        "caution" if failed else "good",
        sections,
        {
            "flown": result.flown,
            "failed": [
                name if time is None else f"{name}={time}" for name, time in result._failed.items()
            ],
        },
    )
