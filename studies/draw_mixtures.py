"""Do the formulas agree with both engines under draws, with thresholds and normal lives too?

The trial is that of `system_mixtures`: one long run of `validate`'s checks, and some short ones.
"""

from studies.common import Row, save_table
from studies.mixtures import uncertain_mixture
from studies.system_mixtures import trial

MIXTURES = 8


def row_for(seed: int) -> Row:
    problem, row = uncertain_mixture(seed), trial(seed, uncertain_mixture)
    plain = not (problem.has_standby or problem.counts_downtime)
    return row | {"kind": "no history" if plain else row["kind"], "draws": problem.lives.count}


def run() -> None:
    save_table("draw_mixtures", [row_for(seed) for seed in range(MIXTURES)])
