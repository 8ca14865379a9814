"""What `roll` carried over."""

from selmaint.findings.roll import RollFindings
from selmaint.views.document import Document, Section, Table
from selmaint.views.words import count


def roll_document(result: RollFindings) -> Document:
    rows = [
        (one.id, one.action, one.state, f"{one.age:.10g}", f"{one.hazard_factor:.6g}")
        for one in result.components
    ]
    table = Table(
        ("Component", "Work done", "State now", "Age now", "Hazard factor"), rows, labels=3
    )
    failed = sum(one.state == "failed" for one in result.components)
    verdict = (
        f"After {result.flown:g} flown, the next break starts with {failed:,} of "
        f"{count(len(rows), 'component')} failed."
    )
    title = result._problem.name or "The next break"
    return Document(
        "roll",
        title,
        verdict,
        True,
        [Section("The next components table", [table])],
        {
            "flown": result.flown,
            "failed": [
                name if time is None else f"{name}={time}" for name, time in result._failed.items()
            ],
        },
    )
