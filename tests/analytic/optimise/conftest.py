import pytest

from analytic.optimise.patterns import pool
from analytic.optimise.search import branch_and_bound, enumeration, pricing_loop


@pytest.fixture(params=["listed", "searched", "cramped"])
def route(request, monkeypatch):
    """Sends a small problem down the paths that large ones take."""
    if request.param != "listed":
        monkeypatch.setattr(enumeration, "MOST_PLANS", 0)
    if request.param == "searched":
        monkeypatch.setattr(pool, "MANY_GROUPS", 1)
    if request.param == "cramped":
        monkeypatch.setattr(pricing_loop, "FIRST_PATTERNS", 6)
        monkeypatch.setattr(branch_and_bound, "FIRST_WIDTH", 2)
        monkeypatch.setattr(branch_and_bound, "_WIDEST", 8)
        monkeypatch.setattr(branch_and_bound, "_FEW_PLANS", 0)
        monkeypatch.setattr(branch_and_bound, "_BLOCKS_TO_HALVE", 2)
    return request.param
