"""The words and members of arrays and structures, which slang hands to Yosys as plain vectors."""

from collections.abc import Iterator
from typing import Any, NamedTuple


class Piece(NamedTuple):
    """A variable, or a word or member of one.

    Attributes:
        suffix: what follows the variable's name, such as `[2].count`.
        positions: of its bits in the vector, from the lowest.
        bits: their Verilog indices; None if it has pieces of its own.
    """

    suffix: str
    positions: range
    bits: tuple[int, ...] | None


class Shapes:
    """Knows the type of each variable and net of a design, by its name below the top module."""

    def __init__(self, text: str, top: str) -> None:
        from pyslang import Bag, ast, syntax

        options = ast.CompilationOptions()
        options.topModules = {top}
        options.flags = ast.CompilationFlags.AllowUseBeforeDeclare
        self._compilation = ast.Compilation(Bag([options]))  # which owns the types
        self._compilation.addSyntaxTree(syntax.SyntaxTree.fromText(text))
        self._types: dict[str, Any] = {}
        scopes = list(self._compilation.getRoot().topInstances)
        while scopes:
            symbol = scopes.pop()
            if symbol.kind == ast.SymbolKind.Instance:
                scopes.append(symbol.body)
            elif symbol.kind in (ast.SymbolKind.Variable, ast.SymbolKind.Net):
                path = symbol.hierarchicalPath.replace("\\", "").replace(" ", "")
                self._types[path.removeprefix(f"{top}.")] = symbol.type.canonicalType
            elif symbol.isScope and not getattr(symbol, "isUninstantiated", False):
                scopes += symbol

    def of_signal(self, name: str, width: int) -> list[Piece]:
        """Return a signal and each piece at any depth, or nothing for a plain vector."""
        return _checked(self._types.get(name), width)

    def of_word(self, memory: str, width: int) -> list[Piece]:
        """Return the same for one word of a memory."""
        array = self._types.get(memory)
        return _checked(None if array is None else array.elementType.canonicalType, width)


def _checked(kind: Any, width: int) -> list[Piece]:
    if kind is None or not _inner(kind):
        return []
    assert kind.bitstreamWidth == width
    return list(_pieces(kind, "", 0))


def _inner(kind: Any) -> list[tuple[str, Any]]:
    """Return the suffix and the type of each word or member, from the lowest in the vector."""
    if kind.isStruct:
        return [(f".{field.name}", field.type.canonicalType) for field in kind][::-1]
    if kind.isUnpackedArray or (kind.isPackedArray and not kind.elementType.canonicalType.isScalar):
        return [(f"[{index}]", kind.elementType.canonicalType) for index in _indices(kind)]
    return []


def _indices(array: Any) -> range:
    left, right = array.range.left, array.range.right
    return range(right, left + 1) if left >= right else range(right, left - 1, -1)


def _pieces(kind: Any, suffix: str, lowest: int) -> Iterator[Piece]:
    inner, width = _inner(kind), kind.bitstreamWidth
    bits = None if inner else tuple(_indices(kind) if kind.isPackedArray else range(width))
    yield Piece(suffix, range(lowest, lowest + width), bits)
    for own, each in inner:
        yield from _pieces(each, suffix + own, lowest)
        lowest += each.bitstreamWidth
