"""`pdbench list`."""

import textwrap


def list_names() -> None:
    """List the names that specs and commands take.

    They are the problems, data sets, algorithms, strategies and bundled experiments.
    """
    from pdbench._algorithms import ALGORITHMS
    from pdbench._experiments.bundled import bundled_specs
    from pdbench._experiments.catalogue import PROBLEMS
    from pdbench._experiments.spec import load_spec
    from pdbench._strategies import STRATEGIES
    from pdbench.datasets._names import LIBSVM, MAROS_MESZAROS, NETLIB, PICTURES, TABLES
    from pdbench.datasets._sources import PROGRAMS

    def summary(thing: object) -> str:
        return (thing.__doc__ or "").strip().partition("\n")[0]

    sections = {
        "Problems": {name: summary(entry.build) for name, entry in PROBLEMS.items()},
        "Datasets": {
            "LIBSVM": ", ".join(LIBSVM),
            "tables": ", ".join(TABLES),
            "pictures": ", ".join(PICTURES),
            "programs": ", ".join(p for p in PROGRAMS if p not in (*NETLIB, *MAROS_MESZAROS)),
            "netlib": ", ".join(NETLIB),
            "maros-meszaros": ", ".join(MAROS_MESZAROS),
        },
        "Algorithms": {name: summary(method) for name, method in ALGORITHMS.items()},
        "Strategies": {name: summary(rule) for name, rule in STRATEGIES.items()},
        "Bundled experiments": {
            name: load_spec(str(path)).title for name, path in bundled_specs().items()
        },
    }
    for heading, entries in sections.items():
        print(heading)
        for name, text in entries.items():
            print(
                textwrap.fill(
                    text,
                    100,
                    initial_indent=f"  {name:18}",
                    subsequent_indent=" " * 20,
                    break_on_hyphens=False,
                )
            )
        print()
