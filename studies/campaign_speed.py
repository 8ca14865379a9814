"""How many missions a second does a campaign play, by policy, and beside the first release?"""

from studies.common import Row, bars, save_table, saved_figure
from studies.released import both_versions, command_json

_ROUNDS = 4  # in which the two take turns
CASES = (  # the example, the policy, missions and replications
    ("two-stage", "repair-failed", 20, 500),
    ("two-stage", "replace-failed", 20, 500),
    ("two-stage", "replace-at:15", 20, 500),
    ("two-stage", "replace-failed", 1, 5000),
    ("engine-room", "repair-failed", 20, 30),
    ("engine-room", "replace-failed", 20, 30),
    ("engine-room", "replace-at:5000", 20, 30),
    ("two-stage", "optimal", 20, 50),
)


def run() -> None:
    rows: list[Row] = []
    with both_versions() as versions:
        for example, policy, missions, replications in CASES:
            words = f"campaign selmaint/examples/{example} --policy {policy} --jobs 1"
            words += f" --missions {missions} --replications {replications}"
            seconds = [
                {
                    name: command_json(code, *words.split())["seconds"]
                    for name, code in versions.items()
                }
                for _ in range(_ROUNDS)
            ]
            rates = {
                name: missions * replications * _ROUNDS / sum(run[name] for run in seconds)
                for name in versions
            }
            rows.append(
                {"example": example, "policy": policy, "missions": missions}
                | {f"{name}_missions_a_second": round(rate) for name, rate in rates.items()}
                | {"speed_ratio": rates["today"] / rates["released"]}
            )
    save_table("campaign_speed", rows)
    with saved_figure("campaign_speed") as figure:
        ratios = {
            f"{row['example']}, {row['policy']}, {row['missions']} at a time": row["speed_ratio"]
            for row in rows
        }
        bars(figure.subplots(), ratios, "Times as fast as the first release", 3)
