"""sensitivity."""

__all__: list[str] = []
