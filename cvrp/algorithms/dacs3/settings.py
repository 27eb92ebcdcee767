"""The parameters of ACS and DACS3."""

from dataclasses import dataclass

from cvrp.algorithms.dacs3.construction import SUITABILITIES
from cvrp.algorithms.parameters import Parameters, choice, setting

ITERATIONS = 10_000  # the paper's best iterations reach 9,357


@dataclass(frozen=True, kw_only=True)
class Acs(Parameters):
    """The ant colony system, with its usual values: the paper states none."""

    ants: int | None = setting(10, "Ants; `None` for one per customer", 1)
    beta: float = setting(2.0, "Exponent of visibility", high=10)
    q0: float = setting(0.9, "Chance of taking the best arc", high=1)
    rho: float = setting(0.1, "Evaporation rate", high=1)
    go_home: str = choice("Return on choosing a customer who does not fit, or when nobody fits", "misfit", "full")
    first_stop: str = choice("An ant's first customer is random, or chosen like the rest", "random", "chosen")


@dataclass(frozen=True, kw_only=True)
class Dacs3(Acs):
    suitability: str = setting("product", "The formula of the suitability factor", choices=SUITABILITIES)
    candidates: str = choice("Candidate lists; the chapter explains them", "merged", "staged", "distance", "off")
    elitism: float = setting(2.0, "λ; 1 is no elitism", high=1000)
    intermediate: bool = setting(True, "The intermediate update, eq. (3)")
    dynamic: bool = setting(True, "Eq. (4), in place of the global update of ACS")
    penalties: bool = setting(True, "The worst-tour terms of eqs. (3) and (4)")
    smoothing: float = setting(0.5, "δ of trail smoothing; 0 is none", high=1)
