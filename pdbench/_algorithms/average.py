from pdbench.problems._space import Iterate, Space


class Average:
    """A running mean of points. The products are linear, so they are averaged with the rest."""

    def __init__(self, space: Space) -> None:
        self._space, self.iterate = space, space.iterate()
        self.count = 0

    def add(self, iterate: Iterate) -> None:
        self.count += 1
        z = self.iterate.z
        if self.count == 1:
            z[:] = iterate.z
        else:
            z += (iterate.z - z) / self.count
            self._space.refresh(self.iterate.point, self._space.for_f2)
