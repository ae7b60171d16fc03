"""Random numbers for kernels, the same with the JIT on and off, and private to one search."""

from softcum_plugin._block import Block
from softcum_plugin._jit import kernel


class Dice(Block):
    word: int


def seeded(seed: int) -> Dice:
    return Dice(word=(seed * 0x9E3779B97F4A7C15 + 0x1234567) % 2**62 + 1)


@kernel
def roll(dice: Dice, sides: int) -> int:
    """0..sides-1, for up to 2**31 sides, by Marsaglia's multiply-with-carry."""
    dice.word = 2083801278 * (dice.word & 0xFFFFFFFF) + (dice.word >> 32)
    return ((dice.word & 0xFFFFFFFF) * sides) >> 32


@kernel
def uniform(dice: Dice) -> float:
    """In (0, 1]."""
    return (roll(dice, 2**30) + 1) / 2**30
