import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint as sm
from analytic.model.draws import TypeDraws
from analytic.model.goal import OBJECTIVES
from tests.every_feature import AWKWARD, LENGTHS, LIVES, features, seeded

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

SEEDS = range(18)
LIFE = sm.Lifetime(shape=2, scale=100)


def part(name="A", lifetime=LIFE, **keys):
    return sm.Component(name, "s", lifetime, **{"age": 7} | keys)


def small(*parts, **keys):
    return sm.Problem(components=parts or [part()], **{"mission": 9} | keys)


def figures(result):
    """All but what depends on the clock, or on where the problem came from."""
    if isinstance(result, dict):
        dropped = ("seconds", "solve_seconds", "warnings")
        return {key: figures(value) for key, value in result.items() if key not in dropped}
    return list(map(figures, result)) if isinstance(result, list) else result


def test_the_seeded_problems_use_every_feature():
    used, kinds = zip(*(features(seeded(seed)) for seed in SEEDS), strict=True)
    assert [key for key in used[0] if not any(one[key] for one in used)] == []
    wanted = {*AWKWARD, *LIVES, *OBJECTIVES, "delay", "depart"}
    wanted |= {f"{key} {family}" for key in ("mission", "break") for family in LENGTHS}
    wanted |= {f"{family} work" for family in ("fixed", "gamma", "lognormal")}
    assert wanted - set().union(*kinds) == set()


@pytest.mark.parametrize("seed", SEEDS)
def test_save_and_load_give_an_equal_problem_and_equal_results(seed, tmp_path):
    problem = seeded(seed)
    path = sm.save(problem, tmp_path)
    loaded = sm.load(path)
    assert path == tmp_path / "problem.toml"
    assert loaded == problem
    assert loaded.lifetimes == problem.lifetimes
    plan = {name: problem.offers(index)[-1].name for name, index in problem.position.items()}
    ours, theirs = (sm.risk(one, plan, replications=200, jobs=1) for one in (problem, loaded))
    assert figures(ours.to_dict()) == figures(theirs.to_dict())
    if seed in (5, 11, 17):  # these have no logistics, whose search is slow
        ours, theirs = (sm.plan(one, explain=False, replications=0) for one in (problem, loaded))
        assert figures(ours.to_dict()) == figures(theirs.to_dict())


@pytest.mark.parametrize(
    "given",
    [
        stats.norm(3, 2),
        stats.truncnorm(-1, 2, loc=9, scale=2),
        stats.halfnorm(1, 4),
        stats.expon(2, 5),
        stats.expon(-2, 5),
        stats.truncexpon(3, 1, 2),
        stats.uniform(-1, 9),
        stats.triang(0.25, 2, 8),
        stats.weibull_min(1.7, scale=6),
        stats.truncweibull_min(1.7, 0.2, 2, scale=6),
        stats.rayleigh(scale=4),
        stats.gamma(a=2.5, scale=3),
        stats.chi2(5, scale=2),
        stats.lognorm(0.4, 0, 7),
        stats.randint(2, 6, loc=1),
    ],
    ids=lambda given: given.dist.name,
)
def test_a_scipy_length_is_saved_as_the_family_that_it_equals(given, tmp_path):
    times = np.linspace(0, 20, 41)
    saved = sm.load(sm.save(small(mission=given), tmp_path)).mission
    assert saved.sf(times) == pytest.approx(given.sf(times) / given.sf(-1e-300), abs=1e-13)


@pytest.mark.parametrize(
    "given",
    [
        stats.weibull_min(2, 5, 30),
        stats.expon(5, 30),
        stats.lognorm(0.5, 5, 30),
        stats.gamma(3, 5, 10),
        stats.rayleigh(5, 20),
        stats.norm(20, 15),
        stats.truncnorm(-1, np.inf, 20, 15),
    ],
    ids=lambda given: given.dist.name,
)
def test_a_scipy_lifetime_is_saved_as_the_family_that_it_equals(given, tmp_path):
    problem = small(part("new", given, age=0), part("old", given, age=12), mission=11)
    loaded = sm.load(sm.save(problem, tmp_path))
    fails = np.prod([1 - given.sf(age + 11) / given.sf(age) for age in (0, 12)])
    for one in (problem, loaded):
        assert sm.evaluate(one, [{}])["failure_probability"][0] == pytest.approx(fails, rel=1e-10)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy before 1.15")
def test_scipys_newer_classes_are_saved_too(tmp_path):
    keys = {"goal": sm.Goal(on_time=0.5), "work": sm.Work("fixed")}
    problem = small(mission=stats.Normal(mu=9, sigma=2), break_=stats.Uniform(a=1, b=4), **keys)
    loaded = sm.load(sm.save(problem, tmp_path))
    assert (loaded.mission, loaded.break_) == (sm.Normal(9, 2), sm.Uniform(1, 4))


def test_all_that_cannot_be_saved_is_named_at_once_and_nothing_is_written(tmp_path):
    problem = small(
        part("heavy", stats.fisk(3, scale=50)),
        part("bounded", stats.truncnorm(-1, 1, 20, 15)),
        part("drawn", stats.weibull_min(2, 5, 30), type="t"),
        part("spaced "),
        part("a;b"),
        part("typeless", type="n/a", after=["a;b", "heavy"], description="nul\0"),
        mission=stats.gamma(2, loc=1),
        name="half \ud800",
        draws={"t": TypeDraws([2], [30], "weibull")},
    )
    with pytest.raises(sm.InputError) as refused:
        sm.save(problem, tmp_path / "new")
    assert [fault.place for fault in refused.value.faults] == [
        "mission",
        *(f"component '{name}', lifetime" for name in ("heavy", "bounded", "drawn")),
        "component 'spaced ', id",
        *(f"component 'typeless', {key}" for key in ("description", "after", "type")),
        "name",
    ]
    assert "scipy.stats.fisk(3, scale=50) has no exact form" in str(refused.value)
    assert list(tmp_path.iterdir()) == []


def test_what_only_reading_back_shows_is_refused_too(tmp_path):
    two_groups = small(*(replace(part(n), subsystem=n) for n in ("\u00e9", "e\u0301")))
    with pytest.raises(sm.InputError, match=r"subsystem: 'e\\u0301' would be read back as '\\xe9'"):
        sm.save(two_groups, tmp_path)
    with pytest.raises(sm.InputError, match=r"(?m)^\W*components\.csv.*would not load"):
        sm.save(small(part(description="x" * 200_000)), tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_values_that_a_cell_states_otherwise_keep_their_meaning(tmp_path):
    given = part(age=np.float32(0.1), description="", required=0, time_cv=np.int64(0))
    (loaded,) = sm.load(sm.save(small(given), tmp_path)).components
    assert (loaded.age, loaded.description, loaded.required) == (float(given.age), None, "0")


def test_other_files_are_replaced_only_on_request_and_inputs_never(folder):
    problem, before = sm.load(folder), (folder / "problem.toml").read_bytes()
    changed = replace(problem, mission=3)
    for place in (folder, folder / "new" / ".."):
        with pytest.raises(sm.InputError, match="is an input"):
            sm.save(changed, place, overwrite=True)
    with pytest.raises(
        sm.InputError, match=r"different problem.toml and components.csv.*overwrite"
    ):
        sm.save(small(), folder)
    assert (folder / "problem.toml").read_bytes() == before
    assert sm.save(problem, "copy") == sm.save(problem, "copy")
    with pytest.raises(sm.InputError, match=r"different problem\.toml\. "):
        sm.save(changed, "copy")
    assert sm.load(sm.save(changed, "copy", overwrite=True)) == changed


def test_saving_repeats_no_warning(tmp_path):
    problem = small(stock={"unused": 1})
    with warnings.catch_warnings(action="error"):
        path = sm.save(problem, tmp_path)
    assert sm.load(path).warnings
