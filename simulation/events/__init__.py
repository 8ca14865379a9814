"""The event engine: breaks and missions played in SimPy, as a second opinion on everything else.

It reads the fields that the user typed, and calls none of the model's methods. It has its own code
to price the work, read what each job needs, keep the shifts, apply an action, draw every length and
lifetime, and judge the structure. So a mistake in `analytic.model`, which the formulas and the
vector engine would both repeat, shows as a disagreement with this engine. Do not merge what looks
alike here and there.
"""

from simulation.events.engine import EventEngine, event_log, task_ends
from simulation.events.history import Event

__all__ = ["Event", "EventEngine", "event_log", "task_ends"]
