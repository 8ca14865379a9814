"""What `roll` carried over."""

from selmaint.findings.roll import RollFindings
from selmaint.views.document import Document, Section, Table
from selmaint.views.words import count, heading, with_unit


def _stock(result: RollFindings) -> Section:
    rows = [
        (name, f"{result._used.get(name, 0):,}", f"{left:,}") for name, left in result.stock.items()
    ]
    note = (
        "The problem.toml that --out writes has these counts. Plan the next break from it, and add "
        "any deliveries to its [stock]."
    )
    return Section("The stock", [Table(("Spare", "Used", "Left"), rows, labels=1), note])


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
    failed = sum(one.state == "failed" for one in result.components)
    verdict = (
        f"After {with_unit(f'{result.flown:g}', unit)} flown, the next break starts with "
        f"{failed:,} of {count(len(rows), 'component')} failed."
    )
    title = result._problem.name or "The next break"
    return Document(
        "roll",
        title,
        verdict,
        "good",
        sections,
        {
            "flown": result.flown,
            "failed": [
                name if time is None else f"{name}={time}" for name, time in result._failed.items()
            ],
        },
    )
