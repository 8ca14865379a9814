"""What drives one plan's risk, as the rows of importance.csv and units.csv."""

from collections.abc import Sequence

from selmaint.assessment import Assessment
from selmaint.plain import Rows

IMPORTANCE_COLUMNS = ("component", "importance", "criticality", "share")
UNIT_COLUMNS = ("group", "needs", "demand", "unit", "working", "chance")


def importance_rows(assessment: Assessment) -> Rows:
    return [{key: getattr(one, key) for key in IMPORTANCE_COLUMNS} for one in assessment.importance]


def unit_rows(assessment: Assessment) -> Rows:
    """For each group, the `chance` that each `unit` works; then that just so many are `working`."""
    rows: Rows = []
    for group in assessment.groups:
        cells: list[tuple[str | None, int | None, float]] = [
            (unit.name, None, unit.chance) for unit in group.units
        ]
        cells += [(None, working, chance) for working, chance in enumerate(group.counts)]
        rows += [
            dict(zip(UNIT_COLUMNS, (group.name, group.needs, group.demand, *own), strict=True))
            for own in cells
        ]
    return rows


CAUSE_COLUMNS = {"importance.csv": IMPORTANCE_COLUMNS, "units.csv": UNIT_COLUMNS}


def cause_tables(assessments: Sequence[Assessment], named: bool = False) -> dict[str, Rows]:
    """Both files, even if empty, so that no old one stays. `named` adds a column for the plan."""
    return {
        name: [
            ({"plan": one.name} if named else {}) | row for one in assessments for row in rows(one)
        ]
        for name, rows in zip(CAUSE_COLUMNS, (importance_rows, unit_rows), strict=True)
    }
