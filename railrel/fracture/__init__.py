"""fracture."""

__all__: list[str] = []
