"""Reads what `$writememh` wrote."""


def memory_words(dump: str) -> list[str]:
    """Return the words of a `$writememh` file, as text."""
    return [line for line in dump.splitlines() if not line.startswith("//")]
