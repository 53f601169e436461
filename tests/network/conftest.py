"""Fixtures for reading files that a test spells out."""

import pytest

from pymoo_resnet import load_network


@pytest.fixture
def read(tmp_path):
    """Load `content`, text or bytes, as a file called `name`."""

    def write_and_load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_network(tmp_path / name, **options)

    return write_and_load


@pytest.fixture
def noted():
    """Whether one of a network's notes has all the given words."""
    return lambda network, *words: any(all(word in note for word in words) for note in network.notes)
