"""Sorting in place, since kernels do not allocate."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints


@kernel
def sort_by(key: Ints, order: Ints, count: int) -> None:
    """Sort `order` by `key`: by insertion, as it changes little, or else by heapsort."""
    shifts = 0
    for k in range(1, count):
        item, place = order[k], k
        while place > 0 and key[order[place - 1]] > key[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item
        shifts += k - place
        if shifts > 8 * count:
            heapsort(key, order, count)
            return


@kernel
def heapsort(key: Ints, order: Ints, count: int) -> None:
    for root in range(count // 2 - 1, -1, -1):
        sift_down(key, order, root, count)
    for last in range(count - 1, 0, -1):
        order[0], order[last] = order[last], order[0]
        sift_down(key, order, 0, last)


@kernel
def sift_down(key: Ints, order: Ints, root: int, count: int) -> None:
    while 2 * root + 1 < count:
        child = 2 * root + 1
        if child + 1 < count and key[order[child + 1]] > key[order[child]]:
            child += 1
        if key[order[root]] >= key[order[child]]:
            return
        order[root], order[child] = order[child], order[root]
        root = child
