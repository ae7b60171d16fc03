"""An adapter for a third solver, checked with the testing kit."""

from dataclasses import replace

from softcum_plugin import Snapshot, propagate
from softcum_plugin.testing import check, snapshots


def search(domains: dict, filter_domains):
    """Stands for your solver: it calls a function on the domains at each node."""
    domains = filter_domains(domains)
    if domains is None:
        return
    name = next((name for name, values in domains.items() if len(values) > 1), None)
    if name is None:
        yield {name: values[0] for name, values in domains.items()}
        return
    for value in domains[name]:
        yield from search(domains | {name: [value]}, filter_domains)


def adapter(constraint: Snapshot):
    """The whole adapter: domains in, narrower domains or None out."""

    def filter_domains(domains: dict) -> dict | None:
        result = propagate(replace(constraint, domains=domains))
        return None if result.failure else result.domains

    return filter_domains


check(lambda problem: search(problem.domains, adapter(problem)), snapshots(), examples=50)
print("50 problems: the same solutions as enumeration")
