"""Your own data: reading logs and populations, and planning from a log. See ``docs/logs.md``."""

from pathlib import Path

from .options import LogFormat
from .planning import plan
from .population import Population, read_population
from .report import ArmPlan, Plan

__all__ = ["ArmPlan", "LogFormat", "Plan", "Population", "example_log", "plan", "read_population"]


def example_log() -> Path:
    """A made-up log: whether each of ten plants looked healthy each day, and was watered."""
    return Path(__file__).with_name("example.csv")
