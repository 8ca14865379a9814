"""The columns of failure records and of work-order logs, and the words that people put in them."""

from selmaint.files.schema import FAILED_WORDS, WORKING_WORDS, Column, Schema, keywords

RECORD_STATES = keywords(
    working=f"{WORKING_WORDS} censored suspended suspension survived s c right_censored "
    "still_running still_working no_failure",
    failed=f"{FAILED_WORDS} f",
)
# A header's legend may also use the terms of survival analysis.
LEGEND_STATES = RECORD_STATES | keywords(
    working="no_event not_observed",
    failed="event observed event_observed failure_observed exact uncensored not_censored died",
)
# Failures whose age is not known exactly.
CENSORINGS = keywords(left_censored="left_censoring left_cens", interval_censored="interval")
# The state that 1 or true stands for, under each (folded) header that says so.
FLAG_HEADERS = {
    "event": "failed",
    "failed": "failed",
    "censored": "working",
    "suspended": "working",
    **dict.fromkeys(("failure", "isfailed", "isfailure", "eventobserved", "observed"), "failed"),
    **dict.fromkeys(("iscensored", "rightcensored", "suspension", "survived"), "working"),
}
# What a work order did to its part.
ORDERS = keywords(
    corrective="cm corr em bd breakdown failure failed emergency reactive unplanned unscheduled "
    "corrective_maintenance corrective_replacement",
    preventive="pm prev preventative planned scheduled overhaul preventive_maintenance "
    "preventative_maintenance preventive_replacement planned_replacement scheduled_replacement",
    installed="install installation commissioned commissioning fitted",
    removed="removal decommissioned decommissioning retired scrapped sold",
    inspection="insp inspect inspected check test calibration cal lubrication lube cleaning none",
)

_MOST_ROWS = 5_000_000
_STATE_HEADERS = " ".join(
    [*FLAG_HEADERS, "state_f_or_s f_or_s censor censoring cens censoring_code outcome category"]
)
_ASSETS = (
    "asset_id asset_no asset_number asset_tag assetnum equipment equipment_id equipment_no "
    "equipment_number machine machine_id vehicle vehicle_id functional_location system "
    "system_id unit_id unit serial serial_no serial_number"
)
_PART_TYPES = "part_type component_type part component part_name item part_number part_no"
_DATES = (
    "failure_date event_date order_date work_date date_time timestamp completed completed_date "
    "completion_date date_completed finish_date actual_finish reported reported_date "
    "date_reported closed_date"
)

_AGE = Column(
    "age",
    "life",
    "time hours life",
    needed=True,
    fallbacks="operating_hours running_hours state_end_time time_to_f_or_s time_to_failure ttf "
    "failure_time failure_times event_time age_at_failure hours_to_failure cycles",
)
_STATE = Column("state", "text", "status", needed=True, fallbacks=_STATE_HEADERS)
_ANY_STATE = Column("state", "text", "status", fallbacks=_STATE_HEADERS)
_FLAGS = tuple(Column(name, "aside") for name in FLAG_HEADERS)
_COUNT = Column("count", "number", "quantity qty units", fallbacks="number_in_state")
_ENTRY = Column("entry_age", "time", "entry entry_time start_age")
_GROUP = Column("group", "text")
_INSTALLED = (
    "install_date installation_date date_installed installed_on installed_date in_service_date "
    "commissioned"
)
_ASSET = Column("asset", "text", fallbacks=_ASSETS)
_POSITION = Column("position", "text", fallbacks="tag slot")
_DATE = Column("date", "date", needed=True, fallbacks=_DATES)
_PART_TYPE = Column("group", "text", fallbacks=f"{_PART_TYPES} type")
_ORDER = Column(
    "order_type",
    "text",
    "work_type wo_type work_order_type maintenance_type job_type",
    needed=True,
)

# Patterns for the folded headers of skipped columns, each with what to say of it.
_LIKE_A_COUNT = (
    "n|num|number|freq|frequency|weights?|(numberof|noof|num|n)(units|items|parts|failures)"
    "|(unit|item|part|failure)(count|qty|quantity)"
)
_ADVICE = {
    _LIKE_A_COUNT: "If a row stands for that many units, give --column count={header}.",
    ".*(censor|suspen).*|cens|.*(fail|event).*(flag|indicator|status)|hasfailed|delta": (
        "If it says which rows are failures, give --column state={header}."
    ),
    "(part|component|item|asset|equipment|product)(type|name|number|no|class|model)?|type|model"
    "|family|subset(id)?": "If it names types of part, --column group={header} fits each apart.",
    "(asset|equip|machine|vehicle|aircraft|engine|tail).*": (
        "If rows with one value are one asset's history, give --column asset={header} and "
        "--repairs."
    ),
    "(last(seen|insp|ok|good|check)|previousinsp|lower|intervalstart).*|left|start|from": (
        "If a unit failed between that and its age, give --column last_seen_working={header}."
    ),
    ".*(truncat|entry|entered).*": (
        "If observation began at that age, give --column entry_age={header}."
    ),
    "(work|wo|workorder|order|maintenance)type": (
        "If this is a log of dated work orders, give --unit."
    ),
}
_EVENT_ADVICE = {
    "(asset|equip|machine|vehicle|aircraft|engine|tail|location|plant).*": (
        "If it tells the assets apart, give --column asset={header}."
    ),
    "(part|component|item|material|spare).*|type|model": (
        "If it names types of part, --column group={header} fits each apart."
    ),
    "(pos|side|wheel|axle|location|tag).*": (
        "If it tells an asset's parts of one type apart, give --column position={header}."
    ),
    f"{_LIKE_A_COUNT}|count|qty|quantity": (
        "Each row counts as one part. For several, give each a row and a position."
    ),
    "(wo|order|workorder)?(status|state)|cancell?ed": (
        "Every order counts as done. Remove any that is cancelled or still open."
    ),
    "install.*|.*installed|commission.*|inservice.*": (
        "If the log covers a part from new, give it an order of the type installed."
    ),
    "lastseen.*|lastinsp.*": "Failures in a history are taken at their exact age or date.",
}


def _records(*columns: Column, advice: dict[str, str] = _ADVICE) -> Schema:
    return Schema("records", columns, _MOST_ROWS, advice=advice)


def _lives(*first: Column, kind: str = "time") -> Schema:
    last_seen = Column("last_seen_working", kind)
    asset = Column("asset", "aside", fallbacks=f"{_ASSETS} id")
    return _records(*first, *_FLAGS, _COUNT, _ENTRY, _GROUP, last_seen, asset)


# Each row is a life of its own.
RECORDS = _lives(_AGE, _STATE)
FAILURE_TIMES = _lives(_AGE, _ANY_STATE)
FAILURE_DATES = "failure_date date_failed failed_on date_of_failure"
DATED_LIVES = _lives(
    Column("installed", "date", needed=True, fallbacks=_INSTALLED),
    Column(
        "removed",
        "date",
        fallbacks="removal_date date_removed removed_on removed_date replaced replacement_date "
        f"{FAILURE_DATES}",
    ),
    _ANY_STATE,
    kind="date",
)
# Each row is an event in the history of an asset's part.
LOG = _records(_DATE, _ORDER, _ASSET, _PART_TYPE, _POSITION, advice=_EVENT_ADVICE)
METER_LOG = _records(_AGE, _ORDER, _ASSET, _PART_TYPE, _POSITION, advice=_EVENT_ADVICE)
HISTORIES = _records(
    _AGE,
    _ANY_STATE,
    *_FLAGS,
    _COUNT,
    _ENTRY,
    _GROUP,
    Column("asset", "text", fallbacks=f"{_ASSETS} id"),
    _POSITION,
    advice=_EVENT_ADVICE,
)
DATED_HISTORIES = _records(
    _DATE,
    _ANY_STATE,
    *_FLAGS,
    Column("installed", "date", fallbacks=_INSTALLED),
    _ASSET,
    _PART_TYPE,
    _POSITION,
    advice=_EVENT_ADVICE,
)
