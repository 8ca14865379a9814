"""Which policy is best over 20 missions? `lookahead` was tuned on seed 100, not on this one."""

import selmaint
from selmaint.results import flat, plain
from selmaint.views.campaign_page import trend
from studies.common import Row, example, save_table, saved_figure

MISSIONS, SEED = 20, 1
CASES = {"two-stage": ("replace-at:15", 500), "engine-room": ("replace-at:5000", 60)}


def run() -> None:
    figures, differences = list[Row](), list[Row]()
    for name, (by_age, replications) in CASES.items():
        policies = ["lookahead", "optimal", "repair-failed", "replace-failed", by_age]
        found = selmaint.campaign(
            example(name), MISSIONS, policies, seed=SEED, replications=replications, progress=True
        )
        about = {"example": name, "replications": replications}
        figures += [about | flat(plain(one)) for one in found.policies]
        differences += [about | flat(plain(one)) for one in found.differences]
        with saved_figure(f"policies_{name.replace('-', '_')}", 10, 3.4) as figure:
            trend(found).draw(figure)
    save_table("policies", figures)
    save_table("policies_differences", differences)
