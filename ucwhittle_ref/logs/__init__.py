"""Your own data: reading logs and populations, and planning from a log. See ``docs/logs.md``."""

from .options import LogFormat
from .population import Population, read_population

__all__ = ["LogFormat", "Population", "read_population"]
