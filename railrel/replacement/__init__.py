"""replacement."""

__all__: list[str] = []
