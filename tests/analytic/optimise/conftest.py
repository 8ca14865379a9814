import pytest

from analytic.optimise import attempt, catalogue, listing, search


@pytest.fixture(params=["listed", "searched", "cramped"])
def route(request, monkeypatch):
    """Sends a small problem down the paths that large ones take."""
    if request.param != "listed":
        monkeypatch.setattr(listing, "MOST_PLANS", 0)
    if request.param == "searched":
        monkeypatch.setattr(catalogue, "MANY_GROUPS", 1)
    if request.param == "cramped":
        monkeypatch.setattr(attempt, "FIRST_PATTERNS", 6)
        monkeypatch.setattr(search, "FIRST_WIDTH", 2)
        monkeypatch.setattr(search, "_WIDEST", 8)
        monkeypatch.setattr(search, "_FEW_PLANS", 0)
        monkeypatch.setattr(search, "_PARTS_TO_HALVE", 2)
    return request.param
