"""reliability."""

__all__: list[str] = []
