"""The columns of failure records and of work-order logs, and the words that people put in them."""

from selmaint.files.schema import FAILED_WORDS, WORKING_WORDS, Column, Schema, keywords

RECORD_STATES = keywords(
    working=f"{WORKING_WORDS} censored suspended suspension survived s", failed=f"{FAILED_WORDS} f"
)
# A header's legend may also use the terms of survival analysis.
LEGEND_STATES = RECORD_STATES | keywords(
    working="right_censored no_event no_failure not_observed still_running still_working",
    failed="event observed event_observed failure_observed exact uncensored not_censored died",
)
# The state that 1 or true stands for, under each header that says so.
FLAG_HEADERS = {
    "event": "failed",
    "failed": "failed",
    "censored": "working",
    "suspended": "working",
}

RECORDS = Schema(
    "records",
    (
        Column(
            "age", "time", "time hours life", needed=True, fallbacks="operating_hours running_hours"
        ),
        Column("state", "text", "status", needed=True, fallbacks=" ".join(FLAG_HEADERS)),
        *(Column(name, "aside") for name in FLAG_HEADERS),
        Column("count", "number", "quantity qty units"),
        Column("entry_age", "time", "entry entry_time start_age"),
        Column("group", "text"),
    ),
    5_000_000,
)
