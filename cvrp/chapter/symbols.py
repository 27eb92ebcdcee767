"""An algorithm's parameters under the names that its paper gives them."""

import unicodedata
from collections.abc import Collection

_SYMBOLS = {
    "dsaco": {"lambda": "cooling", "ne": "elite", "n_e": "elite", "r": "reinforcement", "s": "subproblem_nodes"},
    "r-abc-oc": {"ct": "threshold", "m": "routes"},
    "dacs3": {"lambda": "elitism", "delta": "smoothing", "m": "ants"},
    "e2aca": {"lambda": "lam", "m": "ants"},
}


def parameter_for(symbol: str, algorithm: str, parameters: Collection[str]) -> str | None:
    """`T0`, `q₀` and `ρ` are `t0`, `q0` and `rho`."""
    name = unicodedata.normalize("NFKC", symbol).lower()
    if len(name) == 1 and unicodedata.name(name, "").startswith("GREEK"):
        name = unicodedata.name(name).split()[-1].lower().replace("lamda", "lambda")
    return name if name in parameters else _SYMBOLS.get(algorithm, {}).get(name)
