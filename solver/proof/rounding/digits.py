"""Which numbers count as rounded, by how much, and what they stand for."""

import numpy as np

from solver.problem import Flags, Floats

# A number that is not whole counts as rounded from this many significant digits on.
ROUNDED_FROM = 9
# Among numbers of about that length, one that is up to this much shorter has ended in zeros.
DROPPED_ZEROS = 3
FLOAT32_DIGITS = 7
# From this many digits on a number was computed, and may have gathered this share of error.
COMPUTED_FROM, COMPUTED_SHARE = 15, 1e-13
# In units of the last digit. It is below one, so that two neighbours that someone typed differ.
LAST_DIGIT = 0.9
# A difference of nearly equal numbers ends in zero bits, and is uncertain by a few of its last one.
LAST_BITS = 16
# Such a difference is nothing but rounding if it has so few bits, and is below this amount and
# this share of the numbers beside it.
RESIDUE_BITS, LARGEST_RESIDUE = 8, 1e-13
# A fraction is recognized only if so small a share of all numbers lie as close to one as simple.
CHANCE = 1e-3
EXACT_POWERS = 22


def uncertainties(values: Floats) -> Floats:
    """How far each number may be from what was meant: zero unless it counts as rounded."""
    found = np.zeros(len(values))
    places = np.flatnonzero(np.isfinite(values) & (values != np.rint(values)))
    sizes = np.abs(values[places])
    exponents = np.floor(np.log10(sizes))
    is_long = ~_fits(sizes, exponents, ROUNDED_FROM - 1)
    counts = is_long
    if _fits(sizes[is_long], exponents[is_long], ROUNDED_FROM + 1).any():
        counts = ~_fits(sizes, exponents, ROUNDED_FROM - 1 - DROPPED_ZEROS)
    places, is_long = places[counts], is_long[counts]
    sizes, exponents = sizes[counts], exponents[counts]
    digits = np.full(len(places), COMPUTED_FROM)
    for count in reversed(range(ROUNDED_FROM, COMPUTED_FROM)):
        digits[_fits(sizes, exponents, count)] = count
    digits[(sizes.astype(np.float32) == sizes) & is_long] = FLOAT32_DIGITS
    first_digit = LAST_DIGIT * 10.0 ** (exponents + 1)
    by_bits = np.minimum(LAST_BITS * _last_bit(sizes), first_digit / 10**FLOAT32_DIGITS)
    computed = np.maximum(COMPUTED_SHARE * sizes, by_bits * (digits == COMPUTED_FROM))
    found[places] = np.maximum(first_digit / 10.0**digits, computed)
    return found


def residues(values: Floats, beside: Floats | float = 1.0) -> Flags:
    """Which are what floating point leaves of zero, as it does of 0.1 + 0.2 - 0.3."""
    sizes = np.abs(values)
    found = (sizes < LARGEST_RESIDUE * np.minimum(1.0, beside)) & (sizes > 0)
    if np.count_nonzero(found):
        found[found] = sizes[found] < 2**RESIDUE_BITS * _last_bit(sizes[found])
    return found


def meant(values: Floats, uncertain: Floats, beside: Floats | float) -> Floats:
    """The values, with zero for a residue and a simple fraction for a number that rounds one."""
    found = np.where(residues(values, beside), 0.0, values)
    places = np.flatnonzero((uncertain > 0) & (found != 0))
    sizes, allowed = np.abs(values[places]), uncertain[places]
    # The convergents of each number's continued fraction, with the one before beside each.
    rest, ones = sizes, np.ones(len(places))
    above, below = np.array([ones, 0 * ones]), np.array([0 * ones, ones])
    while len(places):
        whole = np.floor(rest)
        above, below = (np.array([whole * one[0] + one[1], one[0]]) for one in (above, below))
        fraction = above[0] / below[0]
        is_simple = below[0] ** 2 * allowed <= CHANCE
        is_met = is_simple & (np.abs(fraction - sizes) <= allowed)
        found[places[is_met]] = np.copysign(fraction, values[places])[is_met]
        left = is_simple & ~is_met & (rest != whole)
        places, sizes, allowed = places[left], sizes[left], allowed[left]
        rest, above, below = 1 / (rest - whole)[left], above[:, left], below[:, left]
    return found


def _fits(sizes: Floats, exponents: Floats, digits: int) -> Flags:
    """Whether each is a decimal of at most this many significant digits."""
    shift = digits - 1 - exponents
    power = 10.0 ** np.minimum(np.abs(shift), EXACT_POWERS)
    cut = np.where(shift > 0, np.rint(sizes * power) / power, np.rint(sizes / power) * power)
    far = np.abs(shift) > EXACT_POWERS
    cut[far] = [float(f"{size:.{digits}g}") for size in sizes[far].tolist()]
    return cut == sizes


def _last_bit(sizes: Floats) -> Floats:
    mantissas, exponents = np.frexp(sizes)
    bits = np.ldexp(mantissas, 53).astype(np.int64)
    return np.ldexp((bits & -bits).astype(float), exponents - 53)
