"""A reference implementation of UCWhittle, to read beside the paper.

Wang, Xu, Taneja and Tambe, "Optimistic Whittle Index Policy: Online Learning for Restless
Bandits", AAAI 2023. Each module opens with its section number and its mathematics.
"""

from .confidence import ConfidenceBall, confidence_ball
from .learner import Learner, Problem
from .optimism import optimistic_indices, optimistic_model, saddle_point
from .rmab import Instance
from .ucwhittle import UCWhittle
from .whittle import NotIndexableError, is_indexable, whittle_indices

__version__ = "0.1.0"

__all__ = [
    "ConfidenceBall",
    "Instance",
    "Learner",
    "NotIndexableError",
    "Problem",
    "UCWhittle",
    "confidence_ball",
    "is_indexable",
    "optimistic_indices",
    "optimistic_model",
    "saddle_point",
    "whittle_indices",
]
