"""What a spec asks for that its writer may not have meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pdbench._algorithms import kind_named
from pdbench._algorithms.outside.generated import Generated
from pdbench._experiments.run import Run


def advice(runs: Sequence[Run]) -> Iterator[str]:
    under_auto = [
        run for run in runs if run.strategy.name == "auto" and kind_named(run.algorithm.name).has_s
    ]
    first_s = defaultdict(set)
    for run in under_auto:
        first_s[run.instance, repr(run.algorithm)].add(run.s)
    if (count := max(map(len, first_s.values()), default=0)) > 1:
        yield (
            f"the strategy auto finds its own first s, so the {count} values of s give the same "
            "run. To see what s does, set `strategy: constant`"
        )

    ruled = {run.algorithm.name for run in under_auto} - {"auto"}
    ruled -= {run.algorithm.name for run in runs if run.strategy.name == "constant"}
    unruled = {
        run.algorithm.name for run in runs if issubclass(kind_named(run.algorithm.name), Generated)
    }
    if ruled and unruled:
        yield (
            f"the strategy auto tunes s for {_listed(ruled)}, but not for {_listed(unruled)}. "
            "To compare like with like, set `strategy: constant`"
        )


def _listed(names: set[str]) -> str:
    return " and ".join(sorted(names))
