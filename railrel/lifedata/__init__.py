"""lifedata."""

__all__: list[str] = []
