"""`python -m studies [NAME...]`: runs the named studies, or all of them."""

import importlib
import os
import sys

STUDIES = (
    "paper",
    "formulas_against_simulation",
    "mission_spread",
    "sensitivity",
    "job_order",
    "simulator_speed",
    "repair_speed",
    "draw_speed",
    "event_speed",
    "simulator_memory",
    "coverage",
    "planted_faults",
    "false_alarms",
    "system_mixtures",
    "draw_mixtures",
    "optimiser_speed",
    "optimiser_shapes",
    "optimiser_plants",
    "optimiser_release",
    "optimiser_oracle",
    "system_trials",
    "system_plants",
    "uncertain_plants",
    "fault_trees",
    "diagram_libraries",
    "schedule_oracle",
    "on_time_claims",
    "schedule_speed",
    "evaluate_speed",
    "fit_peers",
    "fit_statistics",
    "campaign_logs",
    "few_failures",
    "log_reading",
    "reading",
    "policies",
    "campaign_speed",
)


def main() -> None:
    # Timings are for one core. This must come before NumPy is imported.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    if unknown := set(sys.argv[1:]) - set(STUDIES):
        raise SystemExit(f"There is no study {', '.join(unknown)}. Use {', '.join(STUDIES)}.")
    for name in sys.argv[1:] or STUDIES:
        importlib.import_module(f"studies.{name}").run()


if __name__ == "__main__":
    main()
