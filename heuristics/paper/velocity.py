"""The paper's velocity operators (Definitions 3 to 6), on the bit sets of `positions`.

A velocity is a set of cells. Its elements count by tug and then by ship, or the other way round.
"""

from heuristics.kernels.instructions import count_ones
from heuristics.kernels.positions import EVERY_SHIP
from models.arrays import Array
from models.compiling import inline_kernel, kernel


@inline_kernel
def difference(first: Array, second: Array, cells: Array) -> int:
    """Equation (13): write the cells in which two positions differ, and count them."""
    count = 0
    for chunk in range(cells.shape[0]):
        for word in range(cells.shape[1]):
            cells[chunk, word] = first[chunk, word] ^ second[chunk, word]
            count += count_ones(cells[chunk, word])
    return count


@inline_kernel
def unite(velocity: Array, cells: Array) -> None:
    """Equation (16)."""
    for chunk in range(cells.shape[0]):
        for word in range(cells.shape[1]):
            velocity[chunk, word] |= cells[chunk, word]


@inline_kernel
def subtract(velocity: Array, cells: Array) -> None:
    """Equation (17)."""
    for chunk in range(cells.shape[0]):
        for word in range(cells.shape[1]):
            velocity[chunk, word] &= ~cells[chunk, word]


@inline_kernel
def move(position: Array, velocity: Array) -> None:
    """Equation (23), read as the inverse of (13): flip the velocity's cells."""
    for chunk in range(position.shape[0]):
        for word in range(position.shape[1]):
            position[chunk, word] ^= velocity[chunk, word]


@kernel
def keep_substring(cells: Array, a: int, b: int) -> None:
    """Equation (20): keep the a-th to the b-th element, counting from 1 and tug by tug."""
    low, high = _locate(cells, a), _locate(cells, b)
    for chunk in range(cells.shape[0]):
        for word in range(cells.shape[1]):
            cells[chunk, word] &= cells_before(high, 1, chunk, word) & ~cells_before(
                low, 0, chunk, word
            )


@kernel
def keep_substring_by_ship(cells: Array, a: int, b: int) -> None:
    """Equation (20), counting ship by ship. Only the words at its two ends are taken apart."""
    seen = 0
    for word in range(cells.shape[1]):
        count = 0
        for chunk in range(len(cells)):
            count += count_ones(cells[chunk, word])
        if seen + count < a or seen >= b:
            for chunk in range(len(cells)):
                cells[chunk, word] = 0
        elif seen + 1 < a or seen + count > b:
            _keep_ranks(cells, word, a - seen, b - seen)
        seen += count


@inline_kernel
def _keep_ranks(cells: Array, word: int, a: int, b: int) -> None:
    rank, lanes = 0, 1 if len(cells) == 1 else 4  # one chunk's bits are in this order already
    for lane in range(lanes):
        for chunk in range(len(cells)):
            left = cells[chunk, word] & (-1 if lanes == 1 else 0xFFFF << 16 * lane)
            while left:
                rank += 1
                cells[chunk, word] ^= (left & -left) * ((rank < a) | (rank > b))
                left &= left - 1


@inline_kernel
def _locate(cells: Array, rank: int) -> tuple[int, int]:
    """The tug and the ship of the element of this rank."""
    chunk = 0
    while chunk + 1 < len(cells) and _count(cells, chunk, 0xFFFF) < rank:
        rank -= _count(cells, chunk, 0xFFFF)
        chunk += 1
    row = 0
    for step in (8, 4, 2, 1):
        count = _count(cells, chunk, ((1 << step) - 1) << row)
        skip = count < rank
        rank -= skip * count
        row += skip * step
    word = 0
    while count_ones(cells[chunk, word] & (EVERY_SHIP << row)) < rank:
        rank -= count_ones(cells[chunk, word] & (EVERY_SHIP << row))
        word += 1
    lane = 0
    for place in range(3):
        rank -= (cells[chunk, word] >> (16 * place + row)) & 1
        lane += rank > 0
    return 16 * chunk + row, 4 * word + lane


@inline_kernel
def _count(cells: Array, chunk: int, tugs: int) -> int:
    count = 0
    for word in range(cells.shape[1]):
        count += count_ones(cells[chunk, word] & (tugs * EVERY_SHIP))
    return count


@inline_kernel
def cells_before(cell: tuple[int, int], inclusive: int, chunk: int, word: int) -> int:
    """The bits of a word that come before a cell in row-major order."""
    row, ships = cell[0] - 16 * chunk, cell[1] + inclusive
    earlier = ((1 << min(max(row, 0), 16)) - 1) * EVERY_SHIP
    own = EVERY_SHIP << row if 0 <= row < 16 else 0
    partly = own & ((1 << (16 * (ships & 3))) - 1)
    return earlier | (own if word < ships >> 2 else partly if word == ships >> 2 else 0)
