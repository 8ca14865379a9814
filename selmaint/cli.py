"""The command line. The work is in the Python functions, which are imported only when called."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import selmaint
from selmaint.console import BAD_INPUT, NO, STOPPED, TERMINATED, UNFINISHED, run, split_values

app = typer.Typer(
    help="Selective maintenance: which work to do in a short break, and how sure that answer is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Option, Argument = typer.Option, typer.Argument
ProblemFile = Annotated[Path, Argument(metavar="PROBLEM", help="The problem file.", readable=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write CSV files and report.html here.")]
Formula = Annotated[str, Option(metavar="exact|independent", help="The formula for reliability.")]
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="Seconds to search for.  [default: 60]")
]
Gap = Annotated[float, Option(metavar="G", help="The relative gap that counts as proven.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same estimates.")]
Replications = Annotated[
    int | None, Option(metavar="N", help="How many to simulate.  [default: by the system's size]")
]
Engine = Annotated[str, Option(metavar="vector|events", help="NumPy blocks, or SimPy events.")]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Worker processes for long runs.  [default: every core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"selmaint {selmaint.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    example: Annotated[
        str,
        Option(
            metavar="NAME",
            help="two-stage, one-component, engine-room, shutdown, platform, fleet or pump-house.",
        ),
    ] = "two-stage",
) -> None:
    """Write an example problem, to change into your own."""
    run(
        lambda: f"Wrote the {example} example. Next: selmaint plan {selmaint.init(folder, example)}"
    )


@app.command()
def plan(
    problem: ProblemFile,
    formula: Formula = "exact",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    explain: Annotated[
        bool | None, Option(help="Say what the limits cost.  [default: up to 200 components]")
    ] = None,
    seed: Seed = 0,
    replications: Replications = None,
    engine: Engine = "vector",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Find the best plan, and check it by simulation."""
    run(
        lambda: selmaint.plan(
            problem,
            formula=formula,
            time_limit=time_limit,
            gap=gap,
            explain=explain,
            seed=seed,
            replications=replications,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        json,
        out,
        {
            STOPPED: lambda result: result.interrupted,
            NO: lambda result: result.status in ("infeasible", "unknown"),
        },
    )


@app.command()
def risk(
    problem: ProblemFile,
    plans: Annotated[
        list[Path],
        Argument(metavar="PLAN...", help="Tables of component and action.", readable=False),
    ],
    precision: Annotated[
        float | None,
        Option(metavar="P", help="Run to this relative half-width; --replications is the cap."),
    ] = None,
    rare: Annotated[bool, Option("--rare", help="Use importance sampling.")] = False,
    seed: Seed = 0,
    replications: Replications = None,
    engine: Engine = "vector",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Assess candidate plans, and compare them."""
    run(
        lambda: selmaint.risk(
            problem,
            *plans,
            precision=precision,
            rare=rare,
            seed=seed,
            replications=replications,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        json,
        out,
        {
            STOPPED: lambda result: any(
                one.simulation and one.simulation.partial for one in result.plans
            )
        },
    )


@app.command()
def validate(
    problem: ProblemFile,
    plans: Annotated[
        list[Path] | None,
        Argument(
            metavar="[PLAN]...",
            help="Without any: the optimum, nothing, and random plans.",
            readable=False,
        ),
    ] = None,
    formula: Formula = "exact",
    seed: Seed = 0,
    replications: Replications = None,
    engine: Annotated[
        str | None, Option(metavar="vector|events", help="Use only this engine.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Test the formulas against both simulators."""
    run(
        lambda: selmaint.validate(
            problem,
            *plans or (),
            formula=formula,
            seed=seed,
            replications=replications,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        json,
        out,
        {NO: lambda result: not result.passed},
    )


@app.command()
def frontier(
    problem: ProblemFile,
    formula: Formula = "exact",
    points: Annotated[
        int | None,
        Option(
            metavar="N", help="An even spread of points.  [default: all, or 20 above 12 components]"
        ),
    ] = None,
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    json: Json = False,
    out: Out = None,
) -> None:
    """Find the least cost of each reliability, or of each downtime."""
    run(
        lambda: selmaint.frontier(
            problem, formula=formula, points=points, time_limit=time_limit, gap=gap, progress=True
        ),
        json,
        out,
        {STOPPED: lambda result: result.interrupted, NO: lambda result: not result.points},
    )


@app.command()
def campaign(
    problem: ProblemFile,
    missions: Annotated[int, Option(metavar="N", help="Missions in each replication.")],
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME...",
            help=(
                "optimal, lookahead, repair-failed, replace-failed, replace-at:AGE.  [default: "
                "optimal]"
            ),
        ),
    ] = None,
    failure_cost: Annotated[
        float | None, Option(metavar="C", help="The cost of a lost mission.  [default: the goal's]")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds for each search at a break.  [default: 10]"),
    ] = None,
    engine: Annotated[str, Option(metavar="events", help="Campaigns run on SimPy.")] = "events",
    seed: Seed = 0,
    replications: Replications = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Compare policies over many missions."""
    if engine != "events":
        raise typer.BadParameter("campaigns run on the event engine. Leave --engine out.")
    run(
        lambda: selmaint.campaign(
            problem,
            missions,
            policy or ["optimal"],
            failure_cost=failure_cost,
            time_limit=time_limit,
            seed=seed,
            replications=replications,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        json,
        out,
        {STOPPED: lambda result: result.partial},
    )


@app.command()
def roll(
    problem: ProblemFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The work that was done.", readable=False)],
    flown: Annotated[float, Option(metavar="T", help="How long the mission lasted.")],
    failed: Annotated[
        list[str] | None,
        Option(metavar="ID=TIME", help="A component that failed, and when; once for each."),
    ] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """After a real mission, make the next components table."""

    def rolled() -> object:
        from selmaint.rolling import failure_times

        loaded = selmaint.load(problem)
        return selmaint.roll(loaded, plan, flown, failure_times(loaded, failed or []))

    run(rolled, json, out)


def _pairs(flag: str, form: str, given: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for key, _, value in (text.partition("=") for text in given or ()):
        if not (key.strip() and value.strip()) or key.strip() in pairs:
            raise typer.BadParameter(f"write {flag} {form}, and only once for {key!r}.")
        pairs[key.strip()] = value.strip()
    return pairs


def _grid(given: list[str]) -> dict[str, list[str]]:
    form = "KEY=VALUE,VALUE"
    grid = {key: text.split(",") for key, text in _pairs("--set", form, given).items()}
    for key, values in grid.items():
        if not all(map(str.strip, values)):
            raise typer.BadParameter(f"{key} has an empty value. Write --set {form}.")
        if any(re.match(r"0\d\d", value) for value in values[1:]):  # as in 12,000
            fix = "Write numbers with no thousands separator."
            raise typer.BadParameter(f"commas part the values of {key}. {fix}")
    return {key: [value.strip() for value in values] for key, values in grid.items()}


@app.command()
def sweep(
    problem: ProblemFile,
    settings: Annotated[
        list[str],
        Option(
            "--set",
            metavar="KEY=VALUE,...",
            help="A key of the problem file and its values, as in break.mean=7,8; once for each.",
        ),
    ],
    formula: Formula = "exact",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each case's search.  [default: 60]")
    ] = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    replications: Replications = None,
    engine: Engine = "vector",
    jobs: Annotated[
        int | None, Option(metavar="N", help="Cases to solve at once.  [default: every core]")
    ] = None,
    scheduler: Scheduler = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Find the best plan for every combination of some settings."""

    def has(result: Any, status: str) -> bool:
        return any(case.status == status for case in result.cases)

    grid = _grid(settings)
    run(
        lambda: selmaint.sweep(
            problem,
            grid,
            formula=formula,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            replications=replications,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        json,
        out,
        {
            TERMINATED: lambda result: result._terminated,
            STOPPED: lambda result: result.interrupted,
            UNFINISHED: lambda result: has(result, "failed"),
            BAD_INPUT: lambda result: has(result, "invalid"),
            NO: lambda result: not any(case.solution for case in result.cases),
        },
    )


@app.command()
def fit(
    records: Annotated[
        Path,
        Argument(metavar="RECORDS", help="Failure records, or a work-order log.", readable=False),
    ],
    lifetime: Annotated[
        list[str] | None,
        Option(
            metavar="NAME...",
            help="weibull, exponential, lognormal, gamma or all.  [default: weibull]",
        ),
    ] = None,
    failed_when: Annotated[
        str | None,
        Option(metavar="VALUE", help="The value in the state column that means a failure."),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME=HEADER", help="Your own header for a column; once for each."),
    ] = None,
    unit: Annotated[
        str | None, Option(metavar="hours|days|...", help="The unit of ages made from dates.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="The day up to which the records are complete.")
    ] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read a date like 03/04/2021.")
    ] = None,
    repairs: Annotated[
        str | None,
        Option(
            metavar="replace|minimal|imperfect",
            help="Rows of one asset are its history, and this is what a repair does.",
        ),
    ] = None,
    order: Annotated[
        list[str] | None,
        Option(
            metavar="CODE=MEANING",
            help="Your code for corrective, preventive, installed, removed or inspection.",
        ),
    ] = None,
    shape: Annotated[float | None, Option(metavar="B", help="A known shape.")] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="With --out, write this many posterior draws.")
    ] = None,
    seed: Seed = 0,
    json: Json = False,
    out: Out = None,
) -> None:
    """Fit lifetimes to failure records, or to a work-order log."""
    columns, orders = (
        _pairs("--column", "NAME=HEADER", column),
        _pairs("--order", "CODE=MEANING", order),
    )
    if draws is not None and out is None:
        raise typer.BadParameter("--draws are written to draws.csv. Give --out DIR too.")
    run(
        lambda: selmaint.fit(
            records,
            lifetime or ["weibull"],
            failed_when=failed_when,
            columns=columns,
            unit=unit,
            until=until,
            day_first=day_first,
            repairs=repairs,
            orders=orders,
            shape=shape,
            draws=draws,
            seed=seed,
        ),
        json,
        out,
        {
            NO: lambda result: bool(
                {one.group for one in result.unfitted} - {one.group for one in result.fits}
            )
        },
    )


def main() -> None:
    app(split_values(sys.argv[1:], ("--policy", "--lifetime")), prog_name="selmaint")
