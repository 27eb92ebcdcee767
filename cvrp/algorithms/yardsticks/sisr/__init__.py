"""The yardstick: ruin and recreate."""

from cvrp.algorithms.yardsticks.sisr.settings import Sisr
from cvrp.algorithms.yardsticks.sisr.yardstick import run

__all__ = ["Sisr", "run"]
