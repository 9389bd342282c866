"""Sums of convex functions of Ax, solved by Clarabel, which shares no code with ours."""

import clarabel
import numpy as np
import scipy.sparse as sp


class Program:
    """Each method adds a term, with whatever new variables and cones it needs."""

    def __init__(self, n):
        self.n = self.width = n
        self.costs, self.squares, self.blocks, self.cones, self.constant = [], [], [], [], 0.0

    def _new(self, cost, square=0.0):
        """New variables, as the matrix that picks them."""
        size, first = len(cost), self.width
        self.width += size
        self.costs.append(cost)
        self.squares.append(np.broadcast_to(square, size))
        return sp.eye_array(size, self.width, k=first, format="csr")

    def _hold(self, cones, *parts, offset=0.0):
        """The sum of the parts times the variables, plus the offset, lies in the cones."""
        total = sum(self._wide(part) for part in parts)
        self.blocks.append((total, np.broadcast_to(offset, total.shape[0])))
        self.cones += cones

    def _wide(self, A):
        A = sp.csr_array(A)
        return sp.hstack([A, sp.csr_array((A.shape[0], self.width - A.shape[1]))], "csr")

    def _at_least_zero(self, *parts, offset=0.0):
        self._hold([clarabel.NonnegativeConeT(parts[0].shape[0])], *parts, offset=offset)

    def _interleaved(self, cone, rows, offsets):
        """Cone k has row k of each."""
        size, count = rows[0].shape[0], len(rows)
        order = np.arange(count * size).reshape(count, size).T.ravel()
        stacked = sp.vstack([self._wide(each) for each in rows], "csr")
        offset = np.concatenate([np.broadcast_to(each, size) for each in offsets])
        self._hold([cone] * size, stacked[order], offset=offset[order])

    def linear(self, c):
        self._hold([clarabel.ZeroConeT(1)], c[None], -self._new(np.ones(1)))

    def squared(self, A, b=0.0, weight=1.0):
        r = self._new(np.zeros(A.shape[0]), weight)
        self._hold([clarabel.ZeroConeT(A.shape[0])], A, -r, offset=-b)

    def l1(self, A, b=0.0, weight=1.0):
        t = self._new(np.broadcast_to(weight, A.shape[0]))
        self._at_least_zero(t, -A, offset=b)
        self._at_least_zero(t, A, offset=-b)

    def huber(self, A, b, delta, weight=1.0):
        inner = self._new(np.zeros(A.shape[0]), weight)
        self.l1(self._wide(A) - inner, b, weight * delta)

    def hinge(self, A, labels):
        t = self._new(np.ones(len(labels)))
        self._at_least_zero(t)
        self._at_least_zero(t, sp.diags_array(labels) @ A, offset=-1.0)

    def lengths(self, A, count, weight=1.0, b=0.0):
        """Of vectors whose components are in `count` equal blocks of rows."""
        A, size = sp.csr_array(A), A.shape[0] // count
        t = self._new(np.broadcast_to(weight, size))
        rows = [t, *(A[k * size : (k + 1) * size] for k in range(count))]
        offsets = [0.0, *-np.broadcast_to(b, A.shape[0]).reshape(count, size)]
        self._interleaved(clarabel.SecondOrderConeT(count + 1), rows, offsets)

    def poisson(self, A, counts, weight=1.0):
        A, seen = sp.csr_array(A), np.flatnonzero(counts)
        self.linear(weight * A.sum(axis=0))
        self._at_least_zero(A)
        log = self._new(-weight * counts[seen])
        self._interleaved(clarabel.ExponentialConeT(), [log, 0 * log, A[seen]], [0.0, 1.0, 0.0])
        self.constant += weight * (counts[seen] * (np.log(counts[seen]) - 1)).sum()

    def box(self, A, lower=-np.inf, upper=np.inf):
        A = sp.csr_array(A)
        for sign, bound in ((1, lower), (-1, upper)):
            bound = np.broadcast_to(bound, A.shape[0])
            if len(rows := np.flatnonzero(np.isfinite(bound))):
                self._at_least_zero(sign * A[rows], offset=-sign * bound[rows])

    def solve(self):
        """The optimum, to about 1e-8 of its size, and x."""
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        P = sp.diags_array(np.concatenate([np.zeros(self.n), *self.squares]))
        q = np.concatenate([np.zeros(self.n), *self.costs])
        G = sp.vstack([-self._wide(block) for block, _ in self.blocks])
        h = np.concatenate([offset for _, offset in self.blocks])
        solver = clarabel.DefaultSolver(
            sp.csc_matrix(P), q, sp.csc_matrix(G), h, self.cones, settings
        )
        found = solver.solve()
        assert "Solved" in str(found.status), found.status
        return found.obj_val + self.constant, np.array(found.x[: self.n])
