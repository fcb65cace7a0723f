"""Exact solves with a square integer matrix, by Dixon's p-adic lifting (1982).

Elimination in fractions spends its time on intermediate numbers of thousands of digits. Here the
matrix is eliminated once modulo a small prime. Each solve with those factors gives one more digit
of the solution in that base, and with enough digits the fractions can be reconstructed (Wang,
1981). They are tried from time to time, and count only when they meet the equations exactly.
"""

import gmpy2
import numpy as np

from solver.core.watch import Watch
from solver.problem import Indices
from solver.proof.exact import numbers
from solver.proof.exact.digits import lift
from solver.proof.exact.modular import eliminate
from solver.proof.exact.numbers import Exacts, Number

# A regular matrix is singular modulo one of these about once in two million times.
PRIMES = (2_038_177, 1_970_921, 1_899_311)
# Three digits fit in 64 bits, so they are found in multiples of three.
FIRST_DIGITS = 12
BYTES_PER_DIGIT = 40
BATCH = 2000


class IntegerSystem:
    """The matrix with the given entries. Solve only if it `is_regular`."""

    def __init__(
        self, size: int, rows: Indices, columns: Indices, entries: Exacts, watch: Watch
    ) -> None:
        self.size, self.watch = size, watch
        self.rows, self.columns, self.entries = rows, columns, entries
        for prime in PRIMES:
            residues = [int(entry % prime) for entry in entries]
            with watch.borrowed_memory():
                self.elimination = eliminate(size, rows, columns, residues, prime, watch)
            self.is_regular = self.elimination.pivots.shape[1] == size
            if self.is_regular:
                break
        watch.claim(self.elimination.lower.nbytes + self.elimination.upper.nbytes)
        self.prime = self.elimination.prime
        digits = _digits(entries, self.prime)
        power, entry = np.nonzero(digits)
        self.reach = len(digits)
        self.digits = np.array([rows[entry], columns[entry], power, digits[power, entry]], np.int64)

    def solve(self, right: Exacts, transposed: bool = False) -> Exacts:
        if not right.any():
            return numbers.zeros(self.size)
        whole, scale = numbers.over_one_denominator(right)
        matrix = self.digits[[1, 0, 2, 3]] if transposed else self.digits
        steps = matrix.shape[1] + self.elimination.lower.shape[1] + self.elimination.upper.shape[1]
        residual = _digits(whole, self.prime)
        known, modulus, count = np.full(self.size, gmpy2.mpz(0), object), gmpy2.mpz(1), 0
        with self.watch.borrowed_memory():
            while True:
                more = max(FIRST_DIGITS, count // 6 * 3)
                self.watch.claim(BYTES_PER_DIGIT * more * self.size)
                self.watch.spend(more * (2 * steps + 100 * self.size))
                residual = np.vstack([residual, np.zeros((more + self.reach, self.size), np.int64)])
                digits = np.empty((more, self.size), np.int64)
                lift(self.elimination, transposed, matrix, residual, digits, self.watch)
                residual = residual[more:]
                known += modulus * self._joined(digits)
                modulus *= gmpy2.mpz(self.prime) ** more
                count += more
                found = self._reconstruct(known, modulus)
                if found and self._meets(*found, whole, transposed):
                    return self._fractions(found[0], found[1] * scale)

    def _joined(self, digits: np.ndarray) -> Exacts:
        """The numbers with these digits, joined in pairs so that few products are long."""
        prime = self.prime
        parts = list((digits[::3] + prime * (digits[1::3] + prime * digits[2::3])).astype(object))
        base = gmpy2.mpz(prime) ** 3
        while len(parts) > 1:
            pairs = []
            for low, high in zip(parts[::2], parts[1::2], strict=False):
                self.watch.look()
                pairs.append(low + high * base)
            parts, base = pairs + parts[2 * len(pairs) :], base * base
        return parts[0]

    def _reconstruct(self, residues: Exacts, modulus: Number) -> tuple[Exacts, Number] | None:
        """Short numerators over one short denominator, if there are any with these residues."""
        limit, half = gmpy2.isqrt(modulus >> 32), modulus >> 1
        found, denominator = [], gmpy2.mpz(1)
        for residue in residues.tolist():
            self.watch.look()
            # The unknowns share most of their denominator, so few of them need Euclid.
            numerator = (residue * denominator + half) % modulus - half
            if abs(numerator) > limit:
                numerator, factor = self._euclid(numerator % modulus, modulus, limit)
                denominator *= factor
                if denominator > limit:
                    return None
            found.append((numerator, denominator))
        factors = {own: denominator // own for own in {own for _, own in found}}
        return np.array([one * factors[own] for one, own in found], object), denominator

    def _euclid(self, residue: Number, modulus: Number, limit: Number) -> tuple[Number, Number]:
        before, factor_before, factor = modulus, gmpy2.mpz(0), gmpy2.mpz(1)
        work = 200 + modulus.bit_length() // 20
        while residue > limit:
            self.watch.spend(work)
            quotient, remainder = divmod(before, residue)
            before, residue = residue, remainder
            factor_before, factor = factor, factor_before - quotient * factor
        return (residue, factor) if factor > 0 else (-residue, -factor)

    def _meets(self, found: Exacts, denominator: Number, right: Exacts, transposed: bool) -> bool:
        targets, sources = (self.columns, self.rows) if transposed else (self.rows, self.columns)
        left = -denominator * right
        for first in range(0, len(targets), BATCH):
            self.watch.look()
            batch = slice(first, first + BATCH)
            np.add.at(left, targets[batch], self.entries[batch] * found[sources[batch]])
        return not left.any()

    def _fractions(self, numerators: Exacts, denominator: Number) -> Exacts:
        fractions = []
        for numerator in numerators.tolist():
            self.watch.look()
            fractions.append(gmpy2.mpq(numerator, denominator))
        return np.array(fractions, object)


def _digits(integers: Exacts, prime: int) -> np.ndarray:
    """One line for each power of the prime, from the lowest. A digit has its number's sign."""
    signs, sizes = np.where(integers < 0, -1, 1), np.abs(integers)
    lines: list[np.ndarray] = []
    while not lines or sizes.any():
        lines.append((sizes % prime).astype(np.int64) * signs)
        sizes = sizes // prime
    return np.array(lines)
