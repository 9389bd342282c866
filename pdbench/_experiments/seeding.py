"""Users' code draws the same random numbers each time that it runs with the same seed."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seeds the two global generators, and those that NumPy makes with no seed."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    entropy = random.Random(f"entropy {seed}").getrandbits
    with patch.object(np.random.bit_generator, "randbits", entropy, create=True):
        yield
