"""Random numbers for kernels, the same with the JIT on and off, and private to one search."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Struct


class Rng(Struct):
    """The state of a generator of random numbers."""

    word: int


def seeded(seed: int) -> Rng:
    return Rng(word=(seed * 0x9E3779B97F4A7C15 + 0x1234567) % 2**62 + 1)


@kernel
def randint(rng: Rng, sides: int) -> int:
    """Draw from 0..sides-1, for up to 2**31 sides, by Marsaglia's multiply-with-carry."""
    rng.word = 2083801278 * (rng.word & 0xFFFFFFFF) + (rng.word >> 32)
    return ((rng.word & 0xFFFFFFFF) * sides) >> 32


@kernel
def uniform(rng: Rng) -> float:
    """Draw a number from (0, 1]."""
    return (randint(rng, 2**30) + 1) / 2**30
