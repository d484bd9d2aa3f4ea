"""From window scores to alarms, and from alarms to found and missed seizures."""

from ictal.events.alarms import Alarm, AlarmRule, raise_alarms, smooth
from ictal.events.matching import EventCounts, count_events
from ictal.events.tuning import tune_rule

__all__ = [
    "Alarm",
    "AlarmRule",
    "EventCounts",
    "count_events",
    "raise_alarms",
    "smooth",
    "tune_rule",
]
