"""grinding."""

__all__: list[str] = []
