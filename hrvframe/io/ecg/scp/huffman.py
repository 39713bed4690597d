"""SCP-ECG's Huffman tables, and decoding with them."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Ints
from hrvframe.errors import ReadError
from hrvframe.io.ecg.scp.sections import Section
from hrvframe.kernels.jit import jit

MAX_CODES = 10_000

_DEFAULT_TABLE = 19_999
_CODE_BYTES = 9
# A node of the tree has its two branches, or else says what its code means.
_KIND, _ARGUMENT = 2, 3
_BRANCH, _VALUE, _LITERAL, _SWITCH = range(4)


class _Code(NamedTuple):
    bits: str
    kind: int
    argument: int  # the value, how many bits of it follow, or the table to go on with


def code_tree(section: Section) -> Ints:
    """The tables of section 2 as rows of nodes; table n has its root in row n."""
    (n_tables,) = section.unpack("H")
    if n_tables == _DEFAULT_TABLE:
        return _default_tree()
    tables, offset = [], 2
    for _ in range(n_tables):
        (n_codes,) = section.unpack("H", offset)
        start, offset = offset + 2, offset + 2 + n_codes * _CODE_BYTES
        if offset > MAX_CODES * _CODE_BYTES:
            raise ReadError(f"the Huffman tables have more codes than the limit of {MAX_CODES:,}")
        tables.append([_code(section, at, n_tables) for at in range(start, offset, _CODE_BYTES)])
    return _tree(tables or [[]])


def decode_huffman(data: bytes, tree: Ints, count: int) -> Ints:
    """The first ``count`` values in the bytes."""
    values = np.empty(min(count, 8 * len(data)), np.int64)
    found = _decode(np.frombuffer(data, np.uint8), tree, values)
    if found < 0:
        raise ReadError("the samples hold a code that is in no Huffman table")
    if found < count:
        raise ReadError(f"a lead is truncated: it holds {found:,} samples of {count:,}")
    return values


def _code(section: Section, offset: int, n_tables: int) -> _Code:
    prefix, total, mode, value, pattern = section.unpack("BBBhI", offset)
    bits = f"{pattern:032b}"[::-1][:prefix]  # the first bit is stored lowest
    if mode == 0 and 0 < prefix <= 32 and 1 <= value <= n_tables:
        return _Code(bits, _SWITCH, value - 1)
    if mode != 1 or not 0 < total <= prefix + 32 or prefix > min(total, 32):
        raise ReadError("a Huffman table is damaged")
    return _Code(bits, _LITERAL, total - prefix) if total > prefix else _Code(bits, _VALUE, value)


@cache
def _default_tree() -> Ints:
    """As many ones as the value is large, a zero and the sign; or ten bits and the value itself."""
    codes = [
        _Code("0", _VALUE, 0),
        _Code("1" * 9 + "0", _LITERAL, 8),
        _Code("1" * 10, _LITERAL, 16),
    ]
    for size in range(1, 9):
        codes += [_Code("1" * size + "00", _VALUE, size), _Code("1" * size + "01", _VALUE, -size)]
    return _tree([codes])


def _tree(tables: Sequence[Sequence[_Code]]) -> Ints:
    nodes = [[0, 0, _BRANCH, 0] for _ in tables]
    for root, codes in enumerate(tables):
        for code in codes:
            node = nodes[root]
            for bit in map(int, code.bits):
                if node[_KIND] != _BRANCH:
                    break
                if not node[bit]:
                    node[bit] = len(nodes)
                    nodes.append([0, 0, _BRANCH, 0])
                node = nodes[node[bit]]
            if any(node):
                raise ReadError("a Huffman table is damaged: one code is the start of another")
            node[_KIND], node[_ARGUMENT] = code.kind, code.argument
    return np.array(nodes, np.int64)


@jit
def _decode(data: NDArray[np.uint8], tree: Ints, values: Ints) -> int:
    """Fill ``values``; how many the bits gave, or -1 at an unknown code. Each turn takes a bit."""
    at, n_bits, root = 0, 8 * len(data), 0
    found = 0
    while found < len(values):
        node = root
        while tree[node, _KIND] == _BRANCH:
            if at == n_bits:
                return found
            node = tree[node, data[at >> 3] >> (7 - (at & 7)) & 1]
            at += 1
            if node == 0:
                return -1
        value = tree[node, _ARGUMENT]
        if tree[node, _KIND] == _SWITCH:
            root = value
            continue
        if tree[node, _KIND] == _LITERAL:
            width, value = value, 0
            if at + width > n_bits:
                return found
            for bit in range(at, at + width):
                value = 2 * value + (data[bit >> 3] >> (7 - (bit & 7)) & 1)
            at += width
            if value >> (width - 1):
                value -= 1 << width
        values[found] = value
        found += 1
    return found
