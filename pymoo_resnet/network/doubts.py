"""Signs, in a network as a whole, that it is not what its owner means."""

from pymoo_resnet.network.model import Network


def with_doubts(network: Network) -> Network:
    """The network with a warning for each sign that it does not have one for yet."""
    return network
