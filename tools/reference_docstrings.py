"""Griffe extensions that make the reference show what `help` would, and no internals."""

import griffe

from pymoo_resnet.problems.base import NetworkProblem

# The other members of a problem serve the layers below it. docs/architecture.md has the same list.
_PUBLIC = {
    *("__init__", "network", "options", "defaults", "objectives", "measures", "links", "link_ends", "link_costs"),
    *("link_types", "budget", "max_cost", "decode", "encode", "batch", "with_objective", "with_constraint"),
    *("penalised", "cheapest_cost", "shortest_pairs", "key", "score", "is_constrained"),
}


class Problems(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        if not cls.path.startswith("pymoo_resnet.problems."):
            return
        imported = griffe.dynamic_import(cls.path)
        if not (issubclass(imported, NetworkProblem) or imported in NetworkProblem.__mro__):
            return
        if cls.docstring:  # a problem lists its options there when its class is made
            cls.docstring.value = griffe.Docstring(imported.__doc__).value
        for name in cls.members.keys() - _PUBLIC:
            cls.del_member(name)


class FunctionsBeforeModules(griffe.Extension):
    """A package that exports a function named like its own module, as `improvement` is, offers the function."""

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        for layer in pkg.modules.values():
            for name in map(str, layer.exports or ()):
                if not (module := layer.members[name]).is_alias and module.is_module:
                    layer.members[name] = module.members[name]
                    layer.members[name].parent = layer
