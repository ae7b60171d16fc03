"""The `Constraint` protocol of python-constraint: read the domains, call the core, hide values."""

import threading
from collections.abc import Hashable, Sequence
from typing import Any

from constraint import Constraint, Domain

from softcum_constraint._slips import note_made, refuse_cut_values
from softcum_plugin._adapter import (
    Arguments,
    NamedPropagators,
    Names,
    check_known,
    make_specs,
    sorted_domain,
)

Domains = dict[Hashable, Any]


class SoftConstraint(Constraint):
    """Our constraint as python-constraint calls it: as a check, and to prune domains."""

    def __init__(self, given: Arguments) -> None:
        self._specs = make_specs(given, Names())
        self._spec = self._specs[0]  # All of them list the same variables.
        self._lock = threading.Lock()  # ParallelSolver's threads share the constraint
        self._propagators: list[tuple[Domains, NamedPropagators]] = []
        note_made(self)

    @property
    def variables(self) -> list[Hashable]:
        """The names of the variables that it constrains."""
        return list(self._spec.variables)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_propagators")}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields, _lock=threading.Lock(), _propagators=[])

    def _check_variables(self, variables: Any, domains: Domains) -> None:
        listed = set(variables or domains)
        check_known(self._spec, domains)
        for name in self._spec.variables:
            if name not in listed:
                raise ValueError(f"variables lacks {name!r}: pass rule.variables, or nothing")

    def _sorted_domains(self, domains: Domains) -> list[Sequence[int]]:
        return [
            sorted_domain(whole(domains[name]), f"the domain of {name!r} ({label})")
            for name, label in zip(self._spec.variables, self._spec.labels, strict=True)
        ]

    def preProcess(
        self, variables: Any, domains: Domains, constraints: Any, vconstraints: Any
    ) -> None:
        spec = self._spec
        self._check_variables(variables, domains)
        own = [domains[name] for name in spec.variables]
        with self._lock:
            if not all(map(whole, own)):
                return
            propagator = self._propagator(domains)
            for domain in own:
                domain.resetState()  # a search that ended early leaves values hidden
            others = [x for x in constraints if not isinstance(x[0], SoftConstraint)]
            refuse_cut_values(self, self._sorted_domains(domains), others)
            if not propagator.run(own):
                # An empty domain ends the solve. It is a new one, in this solve's own dict,
                # because stock constraints crash on an empty domain of theirs.
                domains[self] = Domain([])
                return
            rejected = propagator.rejected(own)
            for one in self._specs:
                if one.has_load_weights:  # A raised floor would later seem to cut off earnings.
                    rejected.pop(one.source[one.cost_slot], None)
            for v, values in rejected.items():
                if not any(_preprocesses(c) for c, _ in vconstraints.get(spec.variables[v], ())):
                    own[v][:] = _without(own[v], values)

    def __call__(
        self, variables: Any, domains: Domains, assignments: Any, forwardcheck: Any = False
    ) -> bool:
        names = self._spec.variables
        current = self._current(domains, assignments)
        if not all(current):
            return False
        with self._lock:
            propagator = self._propagator(domains)
            if not propagator.run(current):
                return False
            rejected = propagator.rejected(current) if forwardcheck else {}
        for v, values in rejected.items():
            if len(values) == len(current[v]):
                return False
            if names[v] not in assignments:
                hide(domains[names[v]], values)
        return True

    def _current(self, domains: Domains, assignments: Any) -> list[Any]:
        return [(assignments[x],) if x in assignments else domains[x] for x in self._spec.variables]

    def _propagator(self, domains: Domains) -> NamedPropagators:
        """Return the propagator of the search that owns this dict of domains."""
        for seen, propagator in self._propagators:
            if seen is domains:
                return propagator
        check_known(self._spec, domains)
        propagator = NamedPropagators(self._specs, self._sorted_domains(domains))
        self._propagators = [*self._propagators[-1:], (domains, propagator)]
        return propagator


def _preprocesses(constraint: Any) -> bool:
    """Tell whether a constraint has preprocessing of its own.

    A stock sum may empty a domain that we narrowed, and then crash on it. Forward checking narrows
    its variables instead.
    """
    return type(constraint).preProcess not in (Constraint.preProcess, SoftConstraint.preProcess)


def hide(domain: Any, values: list[Any]) -> None:
    if len(values) < 16:
        for value in values:
            domain.hideValue(value)
    else:  # hideValue scans the list, which is quadratic for a wide cost
        domain[:] = _without(domain, values)
        domain._hidden.extend(values)


def _without(domain: list[Any], values: list[Any]) -> list[Any]:
    gone = set(values)
    return [x for x in domain if x not in gone]


def whole(domain: Any) -> list[Any]:
    return [*domain, *getattr(domain, "_hidden", ())]
