"""The other terms take over some of an error in Aᵀy, so that the term that absorbs it needs less.

If AᵀA is a multiple of I, that term's y follows from the others'. They move by accelerated
projected gradient steps, which bring it nearer to its domain. So y needs far less scaling down.
"""

from collections.abc import Sequence

from pdbench._kernels.formulas import Stages, Stored, Variable, assign, padded, summed, update
from pdbench._model.repairable import Mending
from pdbench._model.workspace import Workspace
from pdbench.operators._row import blocks_of


class Sharing:
    rounds = 20

    def __init__(
        self, workspace: Workspace, mending: Mending, ys: Sequence[Stored], aim: Stored
    ) -> None:
        """It changes `ys`. `aim` is what −Aᵀy is to be, on the part that is mended."""
        self._workspace, self._done = workspace, Variable()
        terms = workspace.problem.all_terms
        blocks = {
            k: blocks_of(A)[mending.part]
            for k, (_, A) in enumerate(terms)
            if mending.part in blocks_of(A) and A.range.size
        }
        halo = max(A.stencil_radius or 0 for A in blocks.values())
        g, U = terms[mending.term].g, blocks.pop(mending.term)
        ahead = {k: padded(A.range.size, halo) for k, A in blocks.items()}
        rest, needed, excess = (
            padded(size, halo) for size in (U.domain.size, U.range.size, U.domain.size)
        )
        self._starting = workspace.program(s for k in blocks for s in assign(ahead[k], ys[k]))

        stages: Stages = assign(
            rest, -aim - summed(A.adjoint(A.cleared(ahead[k])) for k, A in blocks.items())
        )
        stages += assign(needed, U.forward(rest) / mending.absorber.gram)
        stages += assign(needed, needed - g.conjugate_nearest_of(needed))
        stages += assign(excess, U.adjoint(needed))
        momentum = self._done / (self._done + 3)
        for k, A in blocks.items():
            step = 1 / (len(blocks) * (A.norm or 1.0) ** 2)
            stages += assign(
                ahead[k], terms[k].g.conjugate_nearest_of(ahead[k] + step * A.forward(excess))
            )
            moved = padded(A.range.size, 0)
            stages += assign(moved, ahead[k] - ys[k]) + assign(ys[k], ahead[k])
            stages += assign(ahead[k], ahead[k] + momentum * moved)
        self._round = workspace.program(stages + update((self._done, self._done + 1)))

    def run(self) -> None:
        self._done.value = 0
        self._starting.run()
        self._round.run(self.rounds)
        self._workspace.work.count_passes(self.rounds)
