"""Selective maintenance: which work to do in a short break, and how sure that answer is.

The names in `__all__` are the public interface. Each is imported when first used, so that the
command line starts at once.
"""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

from selmaint.version import __version__ as __version__

for _package in ("analytic", "simulation"):
    _found = importlib.util.find_spec(_package)
    _ours = os.path.join(os.path.dirname(os.path.dirname(__file__)), _package, "__init__.py")
    if _found and _found.origin and os.path.realpath(_found.origin) != os.path.realpath(_ours):
        raise ImportError(f"{_found.origin} hides selmaint's own '{_package}' package: rename it.")

if TYPE_CHECKING:
    from analytic.model import (
        Action,
        Component,
        Empirical,
        Exponential,
        Fixed,
        Gamma,
        Goal,
        InputError,
        Levels,
        Lifetime,
        Lognormal,
        Normal,
        Setup,
        Subsystem,
        Trade,
        Triangular,
        Uniform,
        Weibull,
        Work,
    )
    from selmaint.campaigns import CampaignResult, campaign
    from selmaint.evaluation import evaluate
    from selmaint.files.problems import load
    from selmaint.files.text import InputWarning
    from selmaint.fitting.fits import FitResult, fit
    from selmaint.frontiers import FrontierResult, frontier
    from selmaint.planning import PlanResult, plan
    from selmaint.problem import Problem, read_components
    from selmaint.risks import RiskResult, event_log, risk
    from selmaint.rolling import RollResult, roll
    from selmaint.saving import save
    from selmaint.starting import init
    from selmaint.sweeps import SweepResult, sweep
    from selmaint.validation import ValidationResult, validate
    from simulation.estimates import Estimate
    from simulation.replication import SimulationError

__all__ = [
    "Action",
    "CampaignResult",
    "Component",
    "Empirical",
    "Estimate",
    "Exponential",
    "FitResult",
    "Fixed",
    "FrontierResult",
    "Gamma",
    "Goal",
    "InputError",
    "InputWarning",
    "Levels",
    "Lifetime",
    "Lognormal",
    "Normal",
    "PlanResult",
    "Problem",
    "RiskResult",
    "RollResult",
    "Setup",
    "SimulationError",
    "Subsystem",
    "SweepResult",
    "Trade",
    "Triangular",
    "Uniform",
    "ValidationResult",
    "Weibull",
    "Work",
    "campaign",
    "evaluate",
    "event_log",
    "fit",
    "frontier",
    "init",
    "load",
    "plan",
    "read_components",
    "risk",
    "roll",
    "save",
    "sweep",
    "validate",
]

_HOMES = {
    "selmaint.campaigns": ("CampaignResult", "campaign"),
    "selmaint.evaluation": ("evaluate",),
    "selmaint.files.problems": ("load",),
    "selmaint.files.text": ("InputWarning",),
    "selmaint.fitting.fits": ("FitResult", "fit"),
    "selmaint.frontiers": ("FrontierResult", "frontier"),
    "selmaint.planning": ("PlanResult", "plan"),
    "selmaint.problem": ("Problem", "read_components"),
    "selmaint.risks": ("RiskResult", "event_log", "risk"),
    "selmaint.rolling": ("RollResult", "roll"),
    "selmaint.saving": ("save",),
    "selmaint.starting": ("init",),
    "selmaint.sweeps": ("SweepResult", "sweep"),
    "selmaint.validation": ("ValidationResult", "validate"),
    "simulation.estimates": ("Estimate",),
    "simulation.replication": ("SimulationError",),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'selmaint' has no attribute {name!r}")
    home = next((module for module, names in _HOMES.items() if name in names), "analytic.model")
    return getattr(importlib.import_module(home), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
