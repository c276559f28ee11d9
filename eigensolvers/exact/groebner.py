"""A Gröbner basis of the rows of M modulo a prime, by Faugère's F4, with a record of its steps."""

from typing import NamedTuple

import numpy as np

from eigensolvers.errors import TooLargeError
from eigensolvers.exact.elimination import RESIDUES, Elimination, Multiple, echelon
from eigensolvers.exact.integers import IntegerProblem
from eigensolvers.exact.monomials import Leads, Monomials
from eigensolvers.progress import report

# Estimated seconds: for a step, for each of its targets, each entry, and each multiplication.
_STEP, _TARGET, _ENTRY, _PRODUCT = 2e-3, 3e-4, 3e-8, 2e-10
_NORMAL_FORM_ENTRIES = 2e8


class Step(NamedTuple):
    """An elimination whose targets all gave new polynomials, and their terms in its remainders."""

    elimination: Elimination
    terms: list[np.ndarray]


class GroebnerBasis:
    """The Gröbner basis of a problem's rows modulo a prime, as far as it has been worked out.

    Polynomial 0 is the number one, the next are the rows of M, and the `steps` add the others.

    Attributes:
        supports: the keys of each polynomial's monomials, in falling order.
        residues: each polynomial's coefficients modulo the prime.
        given: the real and the imaginary parts of the first polynomials' coefficients.
        seconds: the estimated work so far.
    """

    def __init__(self, problem: IntegerProblem) -> None:
        used = (problem.parts != 0).any(axis=1)
        degree = int(problem.exponents.sum(axis=1).max())
        self.monomials = Monomials(problem.exponents.shape[1], used.shape[2], degree)
        self.supports = [np.zeros(1, self.monomials.dtype)]
        self.given = [np.array([[1], [0]], object)]
        for row in np.flatnonzero(used.any(axis=(0, 2))):
            terms, columns = np.nonzero(used[:, row])
            keys = self.monomials.keys(problem.exponents[terms], columns)
            order = np.argsort(-keys)
            self.supports.append(keys[order])
            self.given.append(problem.parts[terms[order], :, row, columns[order]].T)
        self.is_complex = bool(problem.parts[:, 1].any())
        self.residues = [RESIDUES.numbers(*parts) for parts in self.given]
        self.leads = Leads(self.monomials)
        self.steps: list[Step] = []
        self.seconds = 0.0
        leads = self.monomials.split(np.concatenate([keys[:1] for keys in self.supports]))[0]
        self._waiting = dict(enumerate(leads[1:].sum(axis=1).tolist(), start=1))  # rows' degrees
        self._targets: list[Multiple] = []

    def finish(self, seconds: float) -> None:
        """Reduce pairs until the basis is complete.

        Raises `TooLargeError` when the estimated work passes `seconds`. A later call goes on.
        """
        while targets := self._targets or self._next_targets():
            self._targets = targets
            most_entries = (seconds - self.seconds) / (_ENTRY + _PRODUCT * len(targets))
            elimination = Elimination(self.supports, targets, self.leads.divisors, most_entries)
            count = len(elimination.targets)
            report(
                f"Gröbner basis, step {len(self.steps) + 1}: {count:,} polynomials to reduce, "
                f"{len(elimination.remaining):,} monomials"
            )
            self._extend(elimination)
            self.seconds += _STEP + _TARGET * count
            self.seconds += elimination.entries * (_ENTRY + _PRODUCT * count)
            self._targets = []

    def normal_forms(self, keys: np.ndarray) -> Elimination:
        """The elimination that writes these monomials in terms of the standard ones."""
        targets = [Multiple(0, key) for key in keys.tolist()]
        return Elimination(self.supports, targets, self.leads.divisors, _NORMAL_FORM_ENTRIES)

    def _next_targets(self) -> list[Multiple]:
        """The rows of M and the pairs that have the lowest degree."""
        degree = min([self.leads.next_degree(), *self._waiting.values()])
        if degree == np.inf:
            return []
        if degree >= self.monomials.degree_limit - 1:
            raise TooLargeError(f"the Gröbner basis has reached the degree {degree}")
        rows = [Multiple(number, 0) for number, own in self._waiting.items() if own == degree]
        self._waiting = {number: own for number, own in self._waiting.items() if own != degree}
        return rows + self.leads.take(int(degree))

    def _extend(self, elimination: Elimination) -> None:
        rows, pivots, sources = echelon(elimination.remainders(self.residues, RESIDUES))
        if not len(rows):
            return
        rows, pivots = rows[np.argsort(pivots)], np.sort(pivots)
        terms = [np.flatnonzero(row) for row in rows]
        self.leads.add(len(self.supports), elimination.remaining[pivots])
        self.supports += [elimination.remaining[places] for places in terms]
        self.residues += [row[places] for row, places in zip(rows, terms, strict=True)]
        elimination.targets = [elimination.targets[source] for source in sources]
        self.steps.append(Step(elimination, terms))
