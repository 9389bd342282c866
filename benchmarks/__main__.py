"""`python -m benchmarks [SECTION...]` prints a Markdown table for each section."""

import os
import sys
from importlib import import_module

# Peers get one thread, as our solvers do unless threads are what is measured.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"

SECTIONS = (
    "kernels",
    "toy",
    "scaling",
    "rules",
    "peers",
    "tuning",
    "imaging",
    "composed",
    "pictures",
    "lambdas",
    "misfits",
    "measured",
    "programs",
    "quadratic",
    "models",
    "verdicts",
    "conditioning",
    "large_programs",
    "ranking",
    "rounding",
    "fitting",
    "ablation",
    "files",
    "sweeps",
)


def main() -> None:
    from pdbench._checks import known
    from pdbench._experiments.execute import provenance
    from pdbench.datasets._download import DataUnavailable

    print(f"{provenance()['cpu']}, {os.cpu_count()} cores; {provenance()['versions']}")
    for name in [known("section", each, SECTIONS) for each in sys.argv[1:]] or SECTIONS:
        print(f"\n## {name}\n\n| measure | result | must reach | aim | |\n|---|---|---|---|---|")
        try:
            import_module(f"benchmarks.{name}").run()
        except DataUnavailable as error:
            print(f"The rest is skipped: {error}")


if __name__ == "__main__":
    main()
