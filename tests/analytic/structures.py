"""Random structures with shared parts, and what they do in every state of their components."""

import itertools
import random

import numpy as np

from analytic.model import Gate


def series(*members):
    return Gate("series", members, len(members))


def parallel(*members):
    return Gate("parallel", members, 1)


def random_gate(rng, name, members):
    count = len(members)
    kind = rng.choice(["series"] * 3 + ["parallel"] * 3 + ["some", "paths", "demand"])
    if kind == "paths":
        paths = [rng.sample(range(count), rng.randint(1, count)) for _ in range(3)]
        rest = set(range(count)).difference(*paths)
        return Gate(name, members, 0, tuple(tuple(path) for path in (*paths, rest) if path))
    if kind == "demand":
        tenths = [rng.randint(1, 7), *(rng.randint(0, 7) for _ in members[1:])]
        demand = rng.randint(1, sum(tenths)) / 10
        return Gate(name, members, 0, capacities=tuple(n / 10 for n in tenths), demand=demand)
    return Gate(name, members, {"series": count, "parallel": 1}.get(kind, rng.randint(1, count)))


def random_structure(seed):
    """A root, and its number of components."""
    rng = random.Random(seed)
    count = rng.randint(2, 10)
    parts, orphans = list(range(count)), list(range(count))
    sharing = rng.choice([0.2, 0.5, 0.9])
    for number in range(rng.randint(2, 10)):
        pools = [parts if rng.random() < sharing else orphans for _ in range(rng.randint(1, 4))]
        members = tuple(dict.fromkeys(map(rng.choice, pools)))
        parts.append(random_gate(rng, f"g{number}", members))
        orphans = [part for part in (*orphans, parts[-1]) if part not in members]
    return random_gate(rng, "top", tuple(orphans)), count


def states(count):
    """Shape (components, states): whether each works."""
    return np.array(list(itertools.product([False, True], repeat=count))).T


def works(part, up):
    """Whether the part works in each state, straight from the definitions."""
    if isinstance(part, int):
        return up[part]
    members = np.array([works(member, up) for member in part.members])
    if part.wiring:
        return works(part.wiring, members)
    if part.paths:
        return np.any([members[list(path)].all(axis=0) for path in part.paths], axis=0)
    if part.capacities:
        return np.array(part.capacities) @ members >= part.demand * (1 - 1e-12)
    return members.sum(axis=0) >= part.needs


def enumerated(gate, members):
    """The gate's (fails, works) and each member's importance, as sums over the members' states."""
    count = members.shape[1]
    up = states(count)
    each = np.where(up[:, :, None], members[1][:, None], members[0][:, None])
    outcome, importances = works(gate, up), []
    for member in range(count):
        without = up & (np.arange(count) != member)[:, None]
        others = np.delete(each, member, axis=0).prod(axis=0)
        importances.append(others[outcome & ~works(gate, without)].sum(axis=0))
    chances = each.prod(axis=0)
    return np.array([chances[~outcome].sum(0), chances[outcome].sum(0)]), np.array(importances)
