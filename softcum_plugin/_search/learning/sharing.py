"""Pass short learnt clauses between the engines of the workers.

All engines have the same variables and the same cutoff, so a clause of one holds in every other.
"""

from collections.abc import Sequence

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.assertions import assert_bound
from softcum_plugin._search.learning.clause_store import copy_clause, keep_clause
from softcum_plugin._search.learning.memory import DECISION, MAILBOX_SIZE, Engine

SHARED_GLUE, SHARED_LENGTH = 12, 60  # Longer clauses cost the receiver more than they save.


@kernel
def send_clause(engine: Engine, c: int) -> None:
    """Put clause c in the outbox, if it is short and there is room."""
    clauses, box = engine.clauses, engine.outbox
    length = clauses.first[c + 1] - clauses.first[c]
    is_short = clauses.glue[c] <= SHARED_GLUE and length <= SHARED_LENGTH
    if not is_short or box.size + 2 * length + 2 > MAILBOX_SIZE:
        return
    for q in range(clauses.first[c], clauses.first[c + 1]):
        box.words[box.size], box.words[box.size + 1] = clauses.signed[q], clauses.bound[q]
        box.size += 2
    box.words[box.size], box.words[box.size + 1] = clauses.glue[c], length
    box.size += 2


@kernel
def receive_clause(engine: Engine) -> None:
    """Move the last clause of the inbox to the store. The engine must be at level 0."""
    clauses, box, c = engine.clauses, engine.inbox, engine.clauses.count
    box.size -= 2
    first, glue, length = clauses.first[c], box.words[box.size], box.words[box.size + 1]
    for q in range(first + length - 1, first - 1, -1):
        box.size -= 2
        clauses.signed[q], clauses.bound[q] = box.words[box.size], box.words[box.size + 1]
    engine.work += 100 + 5 * length
    length = copy_clause(engine, first, first + length, first)
    if length == 1:
        assert_bound(engine.trail, clauses.signed[first], clauses.bound[first], DECISION, 0)
    elif length > 1:
        clauses.first[c + 1], clauses.glue[c] = first + length, glue
        clauses.used[c] = engine.conflicts
        keep_clause(engine)


def exchange_clauses(engines: Sequence[Engine]) -> None:
    """Empty each outbox into the inboxes of the other engines, where they have room."""
    for sender in engines:
        sent = sender.outbox.words[: sender.outbox.size]
        for box in (engine.inbox for engine in engines if engine is not sender):
            if box.size + len(sent) <= MAILBOX_SIZE:
                box.words[box.size : box.size + len(sent)] = sent
                box.size += len(sent)
        sender.outbox.size = 0
