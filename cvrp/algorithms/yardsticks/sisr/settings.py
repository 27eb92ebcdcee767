"""The yardstick's parameters."""

from dataclasses import dataclass

from cvrp.algorithms.parameters import Parameters, setting

NEIGHBOURS = 64


@dataclass(frozen=True, kw_only=True)
class Sisr(Parameters):
    average_removed: float = setting(10.0, "Customers removed per iteration, on average", 1, 1000)
    longest_string: float = setting(10.0, "Most customers removed from one route", 1, 1000)
    split_rate: float = setting(0.5, "Chance that a string spares its middle", high=1)
    blink_rate: float = setting(0.01, "Chance of overlooking a place", high=0.9)
    hot: float = setting(0.7, "First temperature, in mean edges of the starting solution", 1e-9)
    cold: float = setting(0.008, "Last temperature, in the same unit", 1e-9)
    near_count: int = setting(16, "The places beside this many nearest customers are tried", 0, NEIGHBOURS)
    excess: float = setting(
        0.03, "Share of routes allowed over a limit, at a price, at the start; 0 forbids it", high=1
    )
    threads: int = setting(1, "Cores to use; another number gives other routes", 1, 256)
