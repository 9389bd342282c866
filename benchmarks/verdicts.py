"""The default's verdicts on small random programs, against HiGHS's."""

from collections import Counter

import pdbench
from benchmarks.common import at_most, table
from benchmarks.drawn import KINDS, VERDICTS, drawn

SEEDS = range(10_000, 11_000)  # the tests draw others


def run() -> None:
    counts, false, none = Counter(), [], []
    for seed in SEEDS:
        case = drawn(seed)
        result = pdbench.solve(case.problem(), threads=1)
        counts[case.kind, result.status if result.status in VERDICTS else "none"] += 1
        false += [seed] * case.is_false(result)
        none += [seed] * (result.status not in VERDICTS)
    at_most(f"false verdicts on {len(SEEDS):,} programs {false or ''}", len(false), 0, unit="")
    at_most(f"with no verdict {none or ''}", 100 * len(none) / len(SEEDS), 1, unit="%")
    ends = (*VERDICTS, "none")
    table(["drawn as", *ends], ([kind, *(str(counts[kind, e]) for e in ends)] for kind in KINDS))
