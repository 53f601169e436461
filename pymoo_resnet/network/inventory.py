"""What an inventory's records say besides their values: their status, their ids, and the ends that they lack."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.findings import Log
from pymoo_resnet.network.names import is_no_site
from pymoo_resnet.network.status import OUT_OF_USE, Stage, are_statuses, stages, status_text
from pymoo_resnet.network.text_values import is_absent, parse_value
from pymoo_resnet.network.unused import warn_of_unused

if TYPE_CHECKING:
    from pymoo_resnet.network.builder import NetworkBuilder

Values = dict[str, Any]
Records = list[tuple[str, Values]]  # each with its place in the input
_ENDS = ("source", "target")
_PLURAL = {"node": "sites", "link": "links", "demand": "demands"}


def report_unused(builder: "NetworkBuilder", kind: str, given: Mapping[Any, Any], used: Mapping[str, Hashable]) -> None:
    """`used` has the attribute that holds each field of the record `given`."""
    taken = set(used.values())
    unused = {key: [value] for key, value in given.items() if key not in taken}
    builder.report(f"these {kind} attributes are not used", *unused)
    warn_of_unused(builder, kind, unused, used)


def _called(values: Mapping[str, Any]) -> str:
    if "source" not in values and "target" not in values:
        return str(values.get("name") or values.get("id") or values.get("circuit_id") or values.get("link_id") or "?")
    ends = "-".join(str(values.get(end, "?")) for end in _ENDS)
    return f"{values['circuit_id']} ({ends})" if values.get("circuit_id") else ends


def take_states_as_statuses(records: Sequence[Values]) -> bool:
    """Make each `state` a `status`, if they read as statuses. Otherwise drop them, and say whether all were blank."""
    states = [values.pop("state", None) for values in records]
    if not are_statuses(states):
        return not any(map(status_text, states))
    for values, state in zip(records, states, strict=True):
        values.setdefault("status", state)
    return True


def in_use(kind: str, records: Sequence[Mapping[str, Any]], log: Log) -> list[bool]:
    """Whether each record's `status` lets it stay. Those that it does not are reported."""
    found = stages([values.get("status") for values in records])
    for values, stage in zip(records, found, strict=True):
        if stage is Stage.RETIRED:
            rule = f"{_PLURAL[kind]} that are retired or out of service are left out"
            log.report(rule, f"{_called(values)} is {status_text(values['status'])}")
        elif stage is Stage.IDLE:
            doubt = f"{_PLURAL[kind]} that are down or being retired are left out. To count one, make its status active"
            log.warn(doubt, f"{_called(values)} is {status_text(values['status'])}")
    return [stage not in OUT_OF_USE for stage in found]


def has_both_ends(kind: str, values: Mapping[str, Any], sites: Collection[Hashable], log: Log) -> bool:
    """An end such as N/A is no site, unless it is among the listed `sites`. A record that has one is reported."""
    if not any(is_no_site(values.get(end)) and values[end] not in sites for end in _ENDS):
        return True
    doubt = (
        f"{_PLURAL[kind]} with an end that is no site, such as N/A, are left out. To keep one, name or list its site"
    )
    log.warn(doubt, _called(values))
    return False


def _take_stages(builder: "NetworkBuilder", kind: str) -> list[Stage]:
    """Remove the records that are out of use, and the status from the others. Gives the stages of those."""
    records = builder.records[kind]
    if not any("status" in values or "state" in values for _, values in records):
        return [Stage.UNSTATED] * len(records)
    if not take_states_as_statuses([values for _, values in records]):
        builder.report(f"these {kind} attributes are not used", "state")
    if not any("status" in values for _, values in records):
        return [Stage.UNSTATED] * len(records)
    stays = in_use(kind, [values for _, values in records], builder)
    statuses = [values.pop("status", None) for _, values in records]
    found = stages(statuses)
    for (_, values), status, stage in zip(records, statuses, found, strict=True):
        if stage is Stage.UNKNOWN:
            doubt = f"these statuses of {_PLURAL[kind]} are not known, and count as active"
            builder.warn(f"{doubt}. Change each to active, planned or retired", repr(status_text(status)))
        elif stage is Stage.UNSTATED:
            builder.report(f"{_PLURAL[kind]} without a status count as active", _called(values))
    builder.records[kind] = [record for record, kept in zip(records, stays, strict=True) if kept]
    return [stage for stage in found if stage not in OUT_OF_USE]


def _keys(sites: Records, field: str) -> set[str]:
    return {str(values[field]) for _, values in sites if field in values}


def _references(some: Records, others: Records) -> set[str]:
    """What refers to `some` of the sites, and to none of the `others`. An id comes before a name."""
    return _keys(some, "id") | (_keys(some, "name") - _keys(others, "id") - _keys(others, "name"))


def _touches(values: Values, sites: Collection[str]) -> bool:
    return bool(sites) and any(str(values.get(end)) in sites for end in _ENDS)


def _settle_ends(
    builder: "NetworkBuilder", kind: str, sites: Collection[Hashable], retired: Collection[str]
) -> list[Stage]:
    """Keep the links or demands that are in use between two sites in use. Gives their stages."""
    found = _take_stages(builder, kind)
    kept = []
    for (where, values), stage in zip(builder.records[kind], found, strict=True):
        if _touches(values, retired):
            doubt = f"{_PLURAL[kind]} at a retired site are left out with it. To keep one, make the site active"
            builder.warn(doubt, _called(values))
        elif has_both_ends(kind, values, sites, builder):
            kept.append(((where, values), stage))
    builder.records[kind] = [record for record, _ in kept]
    return [stage for _, stage in kept]


def _mark_existing(builder: "NetworkBuilder", is_planned: Sequence[bool]) -> None:
    builder.has_plans = not all(is_planned)
    if all(is_planned):
        builder.report("all links are planned, so none is marked as existing", builder.origin.rpartition("/")[2])
    for (_, values), planned in zip(builder.records["link"], is_planned, strict=True):
        stated = parse_value("existing", values.get("existing"))
        if stated is None:
            values["existing"] = not planned
        if planned and stated is True:
            builder.warn("these links are planned, yet marked as existing, which counts. Correct one", _called(values))
        elif planned:
            builder.report("planned links are candidates, and the others are marked as existing", _called(values))


def _are_arcs(links: Sequence[Values]) -> bool:
    """Whether every link is listed once each way with one length, as a directed graph's arcs are."""
    arcs = Counter((str(link.get("source")), str(link.get("target")), str(link.get("length"))) for link in links)
    return all(arcs[target, source, length] == count for (source, target, length), count in arcs.items())


def _settle_ids(builder: "NetworkBuilder") -> None:
    """Give each link the `id` of its circuit. A mere `link_id` may also number the arcs of a directed graph."""
    links = [values for _, values in builder.records["link"]]
    general = [values.pop("link_id", None) for values in links]
    given = [str(key) for key in general if not is_absent(key)]
    if 2 * len(set(given)) < len(given):  # the id of something that many links share
        general = [None] * len(links)
    elif given and not any("circuit_id" in values for values in links) and _are_arcs(links):
        if 2 * len(set(given)) > len(given) and not (builder.directed or builder.is_multigraph):
            builder.warn(
                "every link is listed once each way, so each pair is one circuit in spite of its two ids. "
                "If they are two, name their column circuit_id (--column circuit_id=HEADER), in",
                builder.origin.rpartition("/")[2],
            )
        general = [None] * len(links)
    for values, key in zip(links, general, strict=True):
        own = values.pop("circuit_id", None)
        if not is_absent(key := key if is_absent(own) else own):
            values["id"] = str(key)


def _require_none_retired(builder: "NetworkBuilder", retired: Collection[str]) -> None:
    lists = [(where, "replicas", values.get("replicas")) for where, values in builder.records["demand"]]
    for where, field, names in [*lists, (builder.origin, "terminals", builder.terminals)]:
        listed = parse_value(field, names)
        for name in listed if isinstance(listed, list) else ():
            if str(name) in retired:
                raise InputError(f"{where}: the {field} include {name!r:.60}, which is retired")


def settle_inventory(builder: "NetworkBuilder", sites: Collection[Hashable] = ()) -> None:
    """Change the builder's records before they are parsed. `sites` are names that another source has listed."""
    listed = builder.records["node"]
    site_stages = _take_stages(builder, "node")
    kept = builder.records["node"]
    if listed and not kept:
        raise InputError(f"{builder.origin}: the status of every site says that it is out of use")
    is_kept = {id(record) for record in kept}
    retired = _references([record for record in listed if id(record) not in is_kept], kept)
    by_stage = list(zip(kept, site_stages, strict=True))
    to_come = [record for record, stage in by_stage if stage is Stage.PLANNED]
    planned = _references(to_come, [record for record, stage in by_stage if stage is not Stage.PLANNED])
    builder.report("planned sites are kept, and their links are planned too", *(_called(site) for _, site in to_come))

    names = {*sites, *_keys(kept, "id"), *_keys(kept, "name")}
    link_stages = _settle_ends(builder, "link", names, retired)
    links = zip(builder.records["link"], link_stages, strict=True)
    is_planned = [stage is Stage.PLANNED or _touches(values, planned) for (_, values), stage in links]
    if any(is_planned):
        _mark_existing(builder, is_planned)
    _settle_ids(builder)

    demand_stages = _settle_ends(builder, "demand", names, retired)
    for (_, values), stage in zip(builder.records["demand"], demand_stages, strict=True):
        if stage is Stage.PLANNED:
            builder.report("planned demands are kept, as traffic to design for", _called(values))
    if retired:
        _require_none_retired(builder, retired)
