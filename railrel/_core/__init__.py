"""Private helpers that every subpackage shares."""
