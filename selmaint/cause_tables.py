"""What drives one plan's risk, as the rows of importance.csv and units.csv."""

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
        cells = [(unit.name, None, unit.chance) for unit in group.units]
        cells += [(None, working, chance) for working, chance in enumerate(group.counts)]
        rows += [
            dict(zip(UNIT_COLUMNS, (group.name, group.needs, group.demand, *own), strict=True))
            for own in cells
        ]
    return rows
