"""Runs done again with the last bits of their inputs changed, as another CPU's rounding would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy.sparse as sp

from pdbench._experiments.instances import Instance
from pdbench._experiments.run import Run

_LAST_BIT, _MOST_BITS = 2.0**-52, 4


def perturbed(runs: Sequence[Run], repeat: int) -> Iterator[Run]:
    """Each repeat, from 1, is another change of the first s and of the data."""
    instance_for = lru_cache(maxsize=1)(_perturbed_instance)  # an instance's runs come together
    for run in runs:
        s = run.s * (1 + repeat * _LAST_BIT)
        yield replace(run, instance=instance_for(run.instance, repeat), s=s)


def _perturbed_instance(instance: Instance, repeat: int) -> Instance:
    """Only the matrix, the picture or the costs change: labels and equal bounds must stay exact."""
    data = instance.data
    if not data.arrays:
        return instance
    first = data.arrays[0].copy()
    values = first.data if sp.issparse(first) else first
    steps = np.random.default_rng(repeat).integers(-_MOST_BITS, _MOST_BITS + 1, values.shape)
    values *= 1 + _LAST_BIT * steps
    changed = replace(data, arrays=(first, *data.arrays[1:]), digest=f"{data.digest}-{repeat}")
    return replace(instance, data=changed)
