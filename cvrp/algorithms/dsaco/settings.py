"""The parameters of ACO-P, SACO and DSACO, and what the three readings make of them."""

from dataclasses import dataclass, fields

from cvrp.algorithms.dsaco.annealing import Schedule
from cvrp.algorithms.dsaco.colony import Rules
from cvrp.algorithms.parameters import Parameters, choice, setting

READINGS = ("code", "paper", "october", "december")


def _follows_reading(meaning: str) -> str | None:
    return setting(None, f"{meaning}; by default as in `reading`", choices=READINGS)


@dataclass(frozen=True, kw_only=True)
class AcoP(Parameters):
    reading: str = choice(
        "The authors' last program, the printed algorithm, or their October program; `december` is `code`", *READINGS
    )
    ants: int | None = setting(
        None, "Ants; by default one per node. With 0, one ant starts and annealing goes on alone"
    )
    alpha: float = setting(1.0, "Exponent of pheromone", high=10)
    beta: float = setting(2.0, "Exponent of visibility", high=10)
    visibility: str = choice("η: the inverse distance, as in the program, or the saving", "inverse", "saving")
    rho: float = setting(0.1, "Evaporation rate", 0.001, 1)
    elite: int = setting(6, "Elite ants, the best so far included", 2, 1000)
    delta: float = setting(0.7, "Perturbation ratio", high=1)
    perturbation: str | None = _follows_reading("When trails are perturbed")
    weighting: str | None = _follows_reading("What `delta` weighs")
    local_search: str | None = _follows_reading("2-opt alone, a descent by swaps before it, or one pass after it")
    evaporation: str | None = _follows_reading("Whether trails into the depot fade")
    effort: int | None = setting(None, "Also stop after as many steps as this many ACO-P iterations take", 1, 1e9)
    target: float | None = setting(None, "Also stop at this cost")

    def __post_init__(self) -> None:
        super().__post_init__()
        for item in fields(self):
            if getattr(self, item.name) == "december":  # one spelling, so that both names find the same stored runs
                object.__setattr__(self, item.name, "code")

    @property
    def october(self) -> bool:
        """Whether to copy the October program's small habits too; the chapter lists them."""
        return self.reading == "october"

    def follows(self, reading: str, aspect: str | None) -> bool:
        return (aspect or self.reading) == reading

    def is_code(self, aspect: str | None) -> bool:
        """Whether a rule is the authors' program's, in which both of its versions agree."""
        return not self.follows("paper", aspect)

    def rules(self, nodes: int, is_subproblem: bool) -> Rules:
        return Rules(
            ants=nodes if self.ants is None else self.ants,
            alpha=self.alpha,
            rho=self.rho,
            october=self.october,
            swap_descent=self.follows("paper", self.local_search),
            swap_pass=self.follows("october", self.local_search),
            lasting_returns=self.is_code(self.evaporation),
            perturb_after=5 if self.is_code(self.perturbation) else nodes,
            perturb_on_repeats=self.is_code(self.perturbation),
            mean_share=1 - self.delta if self.is_code(self.weighting) else self.delta,
            anneal_after=-1,
            schedule=Schedule(0.0, 0.0, 0.0, 0, False, False, 0.0),
        )


@dataclass(frozen=True, kw_only=True)
class Saco(AcoP):
    anneals: bool = setting(True, "Anneal at all; without it, SACO is ACO-P")
    t0: float = setting(5.0, "Initial temperature, in units of distance; the final one is a fiftieth", 1e-9)
    cooling: float = setting(0.97, "Cooling factor", 0.01, 0.9999)
    trigger: str | None = _follows_reading("When annealing starts")
    annealing: str | None = _follows_reading("How annealing counts moves and what is tabu")
    moves: str | None = _follows_reading("Whether annealing draws customers, or routes first")

    def rules(self, nodes: int, is_subproblem: bool) -> Rules:
        if not self.anneals:
            return super().rules(nodes, is_subproblem)
        after = (30 if is_subproblem else nodes) if self.is_code(self.trigger) else 5
        schedule = Schedule(
            start=self.t0,
            end=self.t0 / 50,
            cooling=self.cooling,
            epoch=max(4 * nodes, 250),
            as_in_code=self.is_code(self.annealing),
            by_route=self.is_code(self.moves),
            reward=2.0 * self.elite,
        )
        return super().rules(nodes, is_subproblem)._replace(anneal_after=after, schedule=schedule)


@dataclass(frozen=True, kw_only=True)
class Dsaco(Saco):
    decomposes: bool = setting(True, "Cut the problem into sectors at all; without that, DSACO is SACO")
    subproblem_nodes: int = setting(50, "Nodes per subproblem, or sector; with only one sector, DSACO is SACO", 2)
    subproblem_iterations: int = setting(75, "Iterations per subproblem", 1)
    reinforcement: float = setting(0.1, "R in eq. (5)")
    sector_count: str = choice("The nodes over `subproblem_nodes` are rounded down, or up", "down", "up")
    first_cut: str = choice("The first sector begins at a random route, or always due east", "random", "east")
    sector_start: str = choice("A sector starts from the best solution's routes, or from none", "routes", "none")
    write_back: str = choice("Sectors replace their routes if their sum is better, or each if it is", "all", "each")
    threads: int = setting(1, "Threads for the subproblems; the result does not depend on it", 1, 256)

    def sectors(self, nodes: int) -> int:
        whole, left_over = divmod(nodes, self.subproblem_nodes)
        return whole + (self.sector_count == "up" and left_over > 0) if self.decomposes else 1
