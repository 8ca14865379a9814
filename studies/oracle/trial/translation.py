"""From the oracle's description to the product's problem, and from its plans back."""

from analytic import model
from studies.oracle.description import Description, Group, Length

_FAMILIES = {
    "uniform": model.Uniform,
    "normal": model.Normal,
    "gamma": model.Gamma,
    "lognormal": model.Lognormal,
}


def _distribution(length: Length) -> model.Distribution:
    if length.family != "listed":
        return _FAMILIES[length.family](*length.numbers)
    if len(length.numbers) == 1:
        return model.Fixed(length.numbers[0])
    return model.Empirical(length.numbers)


def as_problem(description: Description) -> model.Problem:
    homes: dict[int, str] = {}
    subsystems: list[model.Subsystem] = []

    def declare(group: Group, name: str) -> str:
        names, inner = [], []
        for place, member in enumerate(group.members):
            if isinstance(member, int):
                homes[member] = name
                names.append(f"c{member}")
            else:
                inner.append(declare(member, f"{name}-{place}"))
                names.append(inner[-1])
        paths = [[names[place] for place in path] for path in group.paths] or None
        needs = None if paths else group.needs
        subsystems.append(model.Subsystem(name, members=inner, needs=needs, paths=paths))
        return name

    for number, group in enumerate(description.groups):
        declare(group, f"g{number}")
    components = [
        model.Component(
            f"c{number}",
            homes[number],
            model.Lifetime(family=part.life, shape=part.shape, scale=part.scale),
            age=part.age,
            state="working" if part.working else "failed",
            time_cv=part.time_cv,
            required=part.required,
            actions=[model.Action(*task) for task in part.tasks],
        )
        for number, part in enumerate(description.parts)
    ]
    labour = description.labour
    return model.Problem(
        components=components,
        subsystems=subsystems,
        mission=_distribution(description.mission),
        break_=_distribution(description.break_) if description.break_ else None,
        work=model.Work(labour.family, cv=labour.cv, scale=labour.scale, crew=labour.crew),
        goal=model.Goal(
            description.objective,
            reliability=description.reliability,
            on_time=description.on_time,
            budget=description.budget,
        ),
    )


def as_choices(description: Description, plan: model.Plan) -> list[tuple[int, int, int]] | None:
    """Each part's (number, choice, repairer from 0). None if the plan is not one on offer."""
    jobs = {job.component: job for job in plan.jobs}
    choices = []
    for number, part in enumerate(description.parts):
        job = jobs.get(f"c{number}")
        name, repairer = (job.action.name, job.repairer - 1) if job else ("none", 0)
        names = [task.name for task in part.choices]
        if name not in names or repairer not in range(description.labour.crew):
            return None
        choices.append((number, names.index(name), repairer))
    return choices if len(jobs) == len(plan.jobs) else None
