"""A struct refuses whatever would make Python and compiled code disagree."""

import numpy as np
import pytest

from softcum_plugin._compile.struct import Ints, Struct, floats, ints


class Row(Struct):
    cells: Ints


def test_it_refuses_a_field_that_it_does_not_have():
    with pytest.raises(TypeError, match="Row has no field size"):
        Row(cells=ints(1), size=2)


@pytest.mark.parametrize("cells", [floats(2), np.zeros(2, bool), ints(4).reshape(2, 2), [1], None])
def test_it_refuses_an_array_of_another_kind(cells):
    with pytest.raises(TypeError, match="cells must be a flat array of int64"):
        Row(cells=cells)


def test_an_array_can_change_and_grow_but_cannot_be_replaced():
    row = Row(cells=ints(2))
    row.cells += 1
    row.grow("cells", 3)
    with pytest.raises(AttributeError, match="cells cannot be replaced"):
        row.cells = ints(3)
    assert row.cells.tolist() == [1, 1, 0]
