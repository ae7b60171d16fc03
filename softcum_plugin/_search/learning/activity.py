"""Choose the atom that took part in the most recent conflicts (VSIDS)."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.assertions import atom_of
from softcum_plugin._search.learning.memory import Atoms, Engine

DECAY = 0.95  # An atom's activity counts this much less with each conflict.


@kernel
def sift_up(atoms: Atoms, atom: int, place: int) -> None:
    while place > 0 and atoms.activity[atoms.heap[(place - 1) >> 1]] < atoms.activity[atom]:
        parent = atoms.heap[(place - 1) >> 1]
        atoms.heap[place], atoms.place[parent] = parent, place
        place = (place - 1) >> 1
    atoms.heap[place], atoms.place[atom] = atom, place


@kernel
def enter_heap(atoms: Atoms, atom: int) -> None:
    atoms.size += 1
    sift_up(atoms, atom, atoms.size - 1)


@kernel
def park_top(atoms: Atoms) -> None:
    """Take the most active atom out of the heap, until the search backtracks past this level."""
    top, place = atoms.heap[0], 0
    atoms.parked[atoms.parked_count], atoms.is_parked[top] = top, True
    atoms.parked_count, atoms.size = atoms.parked_count + 1, atoms.size - 1
    while 2 * place + 1 < atoms.size:
        child = 2 * place + 1
        if (
            child + 1 < atoms.size
            and atoms.activity[atoms.heap[child + 1]] > atoms.activity[atoms.heap[child]]
        ):
            child += 1
        atoms.heap[place], atoms.place[atoms.heap[child]] = atoms.heap[child], place
        place = child
    sift_up(atoms, atoms.heap[atoms.size], place)
    atoms.place[top] = -1


@kernel
def unpark(atoms: Atoms, count: int) -> None:
    """Put back all but the first `count` parked atoms."""
    while atoms.parked_count > count:
        atoms.parked_count -= 1
        atom = atoms.parked[atoms.parked_count]
        atoms.is_parked[atom] = False
        enter_heap(atoms, atom)


@kernel
def bump_atom(atoms: Atoms, signed: int, bound: int) -> None:
    """Raise the activity of a literal's atom, since it has taken part in a conflict."""
    atom = atom_of(atoms, signed, bound)
    atoms.value[atom] = 1 - bound if signed & 1 else bound
    atoms.activity[atom] += atoms.bump
    if atoms.place[atom] >= 0:
        sift_up(atoms, atom, atoms.place[atom])
    elif not atoms.is_parked[atom]:
        enter_heap(atoms, atom)


@kernel
def decay_activities(atoms: Atoms) -> None:
    atoms.bump /= DECAY
    if atoms.bump > 1e100:
        for atom in range(atoms.count):
            atoms.activity[atom] *= 1e-100
        atoms.bump *= 1e-100


@kernel
def most_active(engine: Engine) -> int:
    """Return the most active atom that is neither true nor false, or -1."""
    atoms, bound = engine.atoms, engine.trail.bound
    while atoms.size > 0:
        atom = atoms.heap[0]
        v = atoms.variable[atom]
        if bound[2 * v] < atoms.value[atom] <= -bound[2 * v + 1]:
            return atom
        park_top(atoms)
        engine.work += 80
    return -1
