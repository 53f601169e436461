"""What a design does to each link: the action, the capacity before it, and the modules that it buys."""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from pymoo_resnet.network import Link, Network
from pymoo_resnet.network.components import Tariff
from pymoo_resnet.problems import Design, DesignLink
from pymoo_resnet.problems.tariffs import TariffOptions, priced_links, under_capacity_model

_ROUNDING = 1e-9
Mix = tuple[tuple[float, float], ...]  # how many modules, and of what capacity


class Purchase(NamedTuple):
    action: str
    before: float | None = None  # the capacity that is installed today
    modules: Mix = ()

    def modules_text(self) -> str | None:
        return " + ".join(f"{count:.6g} x {capacity:.10g}" for count, capacity in self.modules) or None


@lru_cache(maxsize=4096)
def cheapest_mix(modules: Tariff, capacity: float) -> Mix:
    """The cheapest whole numbers of modules that give at least `capacity`, by branch and bound. None may be free."""
    by_unit_price = sorted(modules, key=lambda module: (module[1] / module[0], -module[0]))
    best: Mix = ()
    least_price = math.inf

    def extend(mix: Mix, paid: float, lacking: float) -> None:
        nonlocal best, least_price
        if lacking <= capacity * _ROUNDING:
            if paid < least_price * (1 - _ROUNDING):
                best, least_price = mix, paid
            return
        (size, price), *dearer = by_unit_price[len(mix) :]
        most = math.ceil(lacking / size - _ROUNDING)
        extend((*mix, (most, size)), paid + most * price, 0)
        for count in range(most - 1, -1, -1) if dearer else ():
            next_size, next_price = dearer[0]
            rest = lacking - count * size
            if paid + count * price + rest * next_price / next_size >= least_price * (1 - _ROUNDING):
                break
            extend((*mix, (count, size)), paid + count * price, rest)

    extend((), 0, capacity)
    return tuple(sorted(((count, size) for count, size in best if count), key=lambda each: -each[1]))


class Purchases:
    """For the designs of one network. The modules are known only with the `options` of the problem that was solved."""

    def __init__(self, network: Network, options: Mapping[str, Any] | None = None) -> None:
        self._network, self._options = network, options or {}
        self._given = {frozenset((link.source, link.target)): link for link in network.links}

    @cached_property
    def _priced(self) -> dict[frozenset[Any], Link]:
        """Each link with its tariff, if the problem takes one."""
        if not set(TariffOptions.names()) <= set(self._options):
            return {}
        links = priced_links(self._network, TariffOptions(**TariffOptions.pick(self._options)), [])
        return {frozenset((link.source, link.target)): link for link in links}

    def _modules(self, link: DesignLink, added: float) -> Mix:
        priced, model = self._priced.get(frozenset((link.source, link.target))), self._options.get("capacity_model")
        if priced is None or not priced.modules or added <= 0 or not all(price for _, price in priced.modules):
            return ()
        if model == "explicit":
            return ((1, added),)
        modules = under_capacity_model(priced, model or "modular").modules
        if model == "linear":
            return ((added / modules[0][0], modules[0][0]),)
        mix = cheapest_mix(modules, added)
        return mix if math.isclose(sum(count * size for count, size in mix), added, rel_tol=1e-6) else ()

    def of(self, link: DesignLink, design: Design, *, doubles: bool = False) -> Purchase:
        """`doubles` says that the design has an existing link between the same ends."""
        if design.pictures[0] == "routes":  # such a design pays for its paths, and buys no capacity
            return Purchase("route over")
        given = self._given.get(frozenset((link.source, link.target)))
        if design.recovery == "backup":  # the fibre is there, and only capacity is bought
            before = given.capacity if given else None
            added = (link.capacity or 0) - (before or 0)
            if added > 0:
                return Purchase("upgrade" if before else "equip", before or 0, self._modules(link, added))
            return Purchase("route over" if link.cost else "keep", before)
        if not link.existing:
            return Purchase("add a circuit" if doubles else "build", None, self._modules(link, link.capacity or 0))
        if link.capacity is None:
            return Purchase("upgrade" if link.cost else "keep")
        if design.recovery == "ecmp":
            before = (given.existing_part().capacity if given else None) or 0
        else:
            before = (given.capacity if given else None) or None
        if link.cost or (before is not None and link.capacity > before):
            return Purchase("upgrade", before, self._modules(link, link.capacity - (before or 0)))
        return Purchase("keep", link.capacity)
