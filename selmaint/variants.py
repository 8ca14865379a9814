"""A problem with some settings changed, each named and read as in the problem file."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from analytic.model import Component, Fault, InputError, Lifetime, Problem, Subsystem, did_you_mean
from analytic.model.lifetimes import ConstantRate
from selmaint.files.cells import CellReader
from selmaint.files.logistics import SETUP_KEYS, TRADE_KEYS
from selmaint.files.problems import SECTIONS
from selmaint.files.schema import component_schemas, fold
from selmaint.files.settings import FAMILIES, Reader, number, ratio, word
from selmaint.files.text import refusal
from selmaint.files.type_tables import PARAMETERS

_LENGTHS = {"mission": "mission", "break": "break_"}
_NAMED = ("trades", "setups", "subsystems", "components")
_SUBSYSTEM: dict[str, Reader] = {
    "needs": lambda value: "all" if fold(value) == "all" else number(value),
    "demand": number,
    "capacity": number,
    "standby_factor": ratio,
    "start_failure": ratio,
}
_COLUMNS = {column.name: column for column in component_schemas(2, "")[0].columns}
# The others say which components there are, or are worked out while a table is read.
_NOT_CELLS = ("id", "subsystem", "lifetime", "type", "quantity", "installed", "description")
_CELLS = [own.name for own in fields(Component) if own.name in _COLUMNS.keys() - set(_NOT_CELLS)]
_MOST_LISTED = 12


class Setting(NamedTuple):
    """A key of the problem file, such as `trades.mech.people`, and the reader of its values."""

    section: str
    name: str  # of a trade, set-up, subsystem or component; otherwise empty
    key: str
    reader: Reader

    def __str__(self) -> str:
        return ".".join(filter(None, (self.section, self.name, self.key)))

    def read(self, given: Any) -> Any:
        """None stands for leaving the key out. Raises InputError."""
        given = given.item() if hasattr(given, "item") else given
        if given is None or (fold(given) == "none" and self.key != "required"):
            return None
        try:
            value = self.reader(given)
        except ValueError as error:
            raise refusal(self, str(error)) from None
        whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        return int(value) if whole else value


def settings_for(problem: Problem, grid: Mapping[Any, Iterable[Any]]) -> list[Setting]:
    """The setting that each key names. One InputError lists every key that names none."""
    families: dict[str, list[Any]] = {}
    for key, values in grid.items():
        section, _, rest = _parts(str(key))
        if fold(rest) == "distribution":
            families[section] = [FAMILIES[fold(one)] for one in values if fold(one) in FAMILIES]
    found: dict[str, Setting] = {}
    faults: list[Fault] = []
    for key in map(str, grid):
        try:
            setting = _find(problem, key, families)
            if found.setdefault(str(setting), setting) is not setting:
                raise refusal(key, "is given twice. Give all its values at once.")
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return list(found.values())


def _parts(key: str) -> tuple[str, str, str]:
    """The section, the name and the key. A name may hold dots, and may be quoted as in TOML."""
    section, _, rest = key.strip().partition(".")
    name, _, last = rest.rpartition(".") if fold(section) in _NAMED else ("", "", rest)
    return fold(section), name.strip(' "'), last.strip(' "')


def _find(problem: Problem, key: str, families: Mapping[str, list[Any]]) -> Setting:
    section, name, last = _parts(key)
    known = [*_file_settings(problem, families), *_cell_settings(problem, key)]
    beside = [one for one in known if (one.section, one.name) == (section, name)]
    for one in beside:
        if one.key == last or (section != "stock" and fold(one.key) == fold(last)):
            return one
    if beside:
        fix = f"Here it has {_some(one.key for one in beside)}."
        if section in _LENGTHS:
            fix += f" For another distribution's keys, set {section}.distribution too."
    elif names := [one.name for one in known if one.section == section and one.name]:
        fix = f"Write {section}.NAME.KEY, with a name such as {_some(names)}."
    else:
        fix = f"Its keys start with {_some(one.section for one in known)}."
    tail = [one for one in known if fold(one.key) == fold(key)]  # its section was left out
    hint = f" Did you mean '{tail[0]}'?" if tail else did_you_mean(key, map(str, known))
    raise refusal(key, f"is not a setting that a sweep can change in this problem. {fix}{hint}")


def _some(words: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(words))
    return ", ".join(distinct[:_MOST_LISTED]) + ", ..." * (len(distinct) > _MOST_LISTED)


def _file_settings(problem: Problem, families: Mapping[str, list[Any]]) -> Iterator[Setting]:
    def each(section: str, names: Iterable[str], readers: Mapping[str, Reader]) -> list[Setting]:
        return [Setting(section, name, *pair) for name in names for pair in readers.items()]

    for section in ("goal", "work"):
        yield from each(section, [""], SECTIONS[section][1])
    for section, attribute in _LENGTHS.items():
        kinds = families.get(section) or [type(getattr(problem, attribute))]
        keys = [key for kind in kinds for key in _keys_of(kind) if key != "values"]
        yield from each(section, [""], dict.fromkeys(keys, number))
        yield Setting(section, "", "distribution", word(FAMILIES))
    yield from each("trades", (one.name for one in problem.trades), TRADE_KEYS)
    yield from each("setups", (one.name for one in problem.setups), SETUP_KEYS)
    yield from each("stock", [""], dict.fromkeys(problem.stock, number))
    homes = (part.subsystem for part in problem.components if part.subsystem)
    groups = dict.fromkeys([*(one.name for one in problem.subsystems), *homes])
    yield from each("subsystems", groups, _SUBSYSTEM)


def _keys_of(family: Any) -> list[str]:
    return [own.name for own in fields(family)] if family in FAMILIES.values() else []


def _ids(problem: Problem) -> Mapping[str, tuple[str, ...]]:
    """The components that each id stands for: one with a quantity stands for all its copies."""
    copies = getattr(problem, "_copies", None)
    return {**{name: (name,) for name in problem.position}, **(copies.ids if copies else {})}


def _cell_settings(problem: Problem, key: str) -> Iterator[Setting]:
    """Only of the components whose ids are most like the key's, since there may be thousands."""
    ids, name = _ids(problem), key.partition(".")[2].rpartition(".")[0].strip(' "')
    for near in [name] if name in ids else get_close_matches(name, ids, cutoff=0):
        part = problem.components[problem.position[ids[near][0]]]
        for column in (*_CELLS, *_life_cells(problem, part)):
            yield Setting("components", near, column, _cell_reader(column))


def _cell_reader(column: str) -> Callable[[Any], Any]:
    return CellReader(_COLUMNS[column], column, "").read


def _life_cells(problem: Problem, part: Component) -> list[str]:
    life = part.lifetime
    if part.type in problem.draws:  # which take the place of its own parameters
        return []
    if isinstance(life, ConstantRate):
        return [life.given[0]]
    return [key for key in PARAMETERS if getattr(life, key)] if type(life) is Lifetime else []


def changed(problem: Problem, values: Iterable[tuple[Setting, Any]]) -> Problem:
    """A copy with these values, which are read here. Raises InputError if it is no problem.

    All change at once, since one alone may be wrong: a `min` above the old `max`, say.
    """
    sections: dict[str, dict[str, dict[str, Any]]] = {}
    for setting, given in values:
        own = sections.setdefault(setting.section, {}).setdefault(setting.name, {})
        own[setting.key] = setting.read(given)
    parts: dict[str, Any] = {}
    for section, named in sections.items():
        if section in _LENGTHS:
            attribute = _LENGTHS[section]
            parts[attribute] = _length(section, getattr(problem, attribute), named[""])
        elif section == "stock":
            parts[section] = {**problem.stock, **named[""]}
        elif section == "components":
            parts[section] = _components(problem, named)
        elif section in _NAMED:
            given = {one.name: one for one in getattr(problem, section)}
            # Only a subsystem can be there undeclared: its components name it.
            new = {n: _with(given.get(n) or Subsystem(n), keys) for n, keys in named.items()}
            parts[section] = tuple((given | new).values())
        else:
            parts[section] = _with(getattr(problem, section), named[""])
    return replace(problem, **parts)


def _with(part: Any, values: Mapping[str, Any]) -> Any:
    defaults = {own.name: own.default for own in fields(part) if own.default is not MISSING}
    return replace(
        part, **{key: defaults.get(key) if one is None else one for key, one in values.items()}
    )


def _length(section: str, old: Any, values: Mapping[str, Any]) -> Any:
    """A new family keeps those of the old one's parameters that it has too."""
    given = dict(values)
    name = given.pop("distribution", type(old).__name__.lower())
    if name is None and section == "break":
        return None
    family: Any = FAMILIES.get(name)
    if family is None:
        fix = f"Use one of {', '.join(FAMILIES)}.{did_you_mean(name, FAMILIES)}"
        raise refusal(f"{section}.distribution", f"{name!r} is not known. {fix}")
    keys = _keys_of(family)
    for key in given.keys() - keys:
        if given.pop(key) is not None:
            raise refusal(f"{section}.{key}", f"does not apply to a {name} {section}. Remove it.")
    kept = {key: getattr(old, key, None) if key in _keys_of(type(old)) else None for key in keys}
    try:
        return family(**kept | given)
    except InputError as error:
        faults = (replace(one, place=f"{section}.{one.key or name}") for one in error.faults)
        raise InputError(faults) from None


def _components(problem: Problem, named: Mapping[str, Mapping[str, Any]]) -> list[Component]:
    ids, parts = _ids(problem), list(problem.components)
    cells: dict[int, dict[str, Any]] = {}
    # A copy's own value comes last, and so holds over one for all the copies.
    for name in sorted(named, key=lambda name: name in problem.position):
        for one in ids[name]:
            cells.setdefault(problem.position[one], {}).update(named[name])
    for position, values in cells.items():
        life = {key: values.pop(key) for key in PARAMETERS if key in values}
        if life:
            values["lifetime"] = _with(parts[position].lifetime, life)
        elif values.keys() & {"mtbf", "failure_rate"}:
            values["lifetime"] = None
        parts[position] = _with(parts[position], values)
    return parts


def shown(setting: Setting, given: Any) -> Any:
    """The value as it is read; or as text, if it cannot be read or JSON cannot hold it."""
    with suppress(InputError):
        value = setting.read(given)
        if isinstance(value, str | int | None) or (isinstance(value, float) and value - value == 0):
            return value
    return str(given)
