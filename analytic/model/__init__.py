"""What a problem is. Every object here is immutable, and checked when it is made."""

from analytic.model.actions import NONE, STATES, Action, Levels
from analytic.model.components import Component, Condition
from analytic.model.distributions import Distribution, Empirical, Fixed, Stretched
from analytic.model.errors import Fault, InputError, did_you_mean
from analytic.model.families import (
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)
from analytic.model.goal import Goal
from analytic.model.lifetimes import Lifetime, LifetimeDistribution
from analytic.model.logistics import Needs, Setup, Trade
from analytic.model.network import Network
from analytic.model.numerics import Floats
from analytic.model.plans import SETUP, Activity, Job, Person, Place, Plan, SetupJob
from analytic.model.problem import Problem
from analytic.model.structure import Gate, positions
from analytic.model.subsystems import Subsystem
from analytic.model.work import Duration, Work, latest_finish

__all__ = [
    "NONE",
    "SETUP",
    "STATES",
    "Action",
    "Activity",
    "Component",
    "Condition",
    "Distribution",
    "Duration",
    "Empirical",
    "Exponential",
    "Fault",
    "Fixed",
    "Floats",
    "Gamma",
    "Gate",
    "Goal",
    "InputError",
    "Job",
    "Levels",
    "Lifetime",
    "LifetimeDistribution",
    "Lognormal",
    "Needs",
    "Network",
    "Normal",
    "Person",
    "Place",
    "Plan",
    "Problem",
    "Setup",
    "SetupJob",
    "Stretched",
    "Subsystem",
    "Trade",
    "Triangular",
    "Uniform",
    "Weibull",
    "Work",
    "did_you_mean",
    "latest_finish",
    "positions",
]
