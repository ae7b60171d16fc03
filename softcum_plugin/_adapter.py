"""All that an adapter takes from the core. It is private, and may change in any release."""

from softcum_plugin._compile.jit import JIT
from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.hook import Hook, on_ask, on_wake
from softcum_plugin._engine.link import NO_HANDLE, Link, entailment, filtering_at, make_link, wake
from softcum_plugin._engine.named import NamedPropagators
from softcum_plugin._engine.store import Store, host_store, restrict, run
from softcum_plugin._help import with_arguments
from softcum_plugin._model import checks as check
from softcum_plugin._model.arguments import Arguments, make_specs, one_resource, required
from softcum_plugin._model.names import Names, check_known, sorted_domain
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import Domains, Spec
from softcum_plugin._model.terms import Calendar, Filtering, Growth
from softcum_plugin._pareto import pareto_in
from softcum_plugin._propagation.build import build_state, holed_variables
from softcum_plugin._propagation.state import CHEAP_RULES, NO_RULES
from softcum_plugin._search.host.assumptions import COLLECTIONS, assumed_integers, joined
from softcum_plugin._search.host.checked_host import CheckedHost
from softcum_plugin._search.host.protocol import Assignment, Detached, Posted, posted_for
from softcum_plugin._search.host.warm_start import check_initial, read_pairs
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branching import choose, make_branching
from softcum_plugin._side.form import (
    UNKNOWN,
    AllOf,
    AnyOf,
    Cumulative,
    Formula,
    IsZero,
    Reading,
    SideConstraint,
    Sum,
    Unknown,
    absolute,
    all_different,
    between,
    compare,
    constant,
    element,
    equivalence,
    floor_quotient,
    implication,
    is_known,
    linear_rows,
    maximum,
    member,
    minimum,
    multiplied,
    negation,
    total,
    truth,
    variable,
)
from softcum_plugin._side.tables import table
from softcum_plugin._side.values import holds
from softcum_plugin._slips.domains import cut_earnings, cut_values
from softcum_plugin._slips.objective import check_objectives
from softcum_plugin._stages import Question, minimize_in

__all__ = [
    "CHEAP_RULES",
    "COLLECTIONS",
    "JIT",
    "NO_HANDLE",
    "NO_RULES",
    "UNKNOWN",
    "AllOf",
    "AnyOf",
    "Arguments",
    "Assignment",
    "Calendar",
    "CheckedHost",
    "Cumulative",
    "Detached",
    "Domains",
    "Filtering",
    "Formula",
    "Growth",
    "Hook",
    "Ints",
    "IsZero",
    "Link",
    "NamedPropagators",
    "Names",
    "Posted",
    "Question",
    "Reading",
    "Resolved",
    "Run",
    "SideConstraint",
    "Spec",
    "Store",
    "Sum",
    "Unknown",
    "absolute",
    "all_different",
    "assumed_integers",
    "between",
    "build_state",
    "check",
    "check_initial",
    "check_known",
    "check_objectives",
    "choose",
    "compare",
    "constant",
    "cut_earnings",
    "cut_values",
    "element",
    "entailment",
    "equivalence",
    "filtering_at",
    "floor_quotient",
    "holds",
    "holed_variables",
    "host_store",
    "implication",
    "is_known",
    "joined",
    "linear_rows",
    "make_branching",
    "make_link",
    "make_specs",
    "maximum",
    "member",
    "minimize_in",
    "minimum",
    "multiplied",
    "negation",
    "on_ask",
    "on_wake",
    "one_resource",
    "pareto_in",
    "posted_for",
    "read_pairs",
    "required",
    "restrict",
    "run",
    "seeded",
    "sorted_domain",
    "table",
    "total",
    "truth",
    "variable",
    "wake",
    "with_arguments",
]
