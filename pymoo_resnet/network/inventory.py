"""What an inventory's records say besides their values."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pymoo_resnet.network.builder import NetworkBuilder


def report_unused(builder: "NetworkBuilder", kind: str, keys: Sequence[Hashable]) -> None:
    builder.report(f"these {kind} attributes are not used", *keys)


def settle_inventory(builder: "NetworkBuilder") -> None:
    """Change the builder's records before they are parsed."""
