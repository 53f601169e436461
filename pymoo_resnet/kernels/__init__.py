"""Compiled code: arrays in, arrays out. Private to the package."""

__all__: list[str] = []
