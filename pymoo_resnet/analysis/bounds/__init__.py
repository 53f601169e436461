"""Mixed-integer programs behind `lower_bounds` and `exact_front`. Private to the package."""

__all__: list[str] = []
