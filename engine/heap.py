"""A priority queue of integers that allocates nothing once it has grown."""

from librt.vecs import append, vec
from mypy_extensions import i64


class Heap:
    """Items leave by the least key, then the least tie, then the least item."""

    def __init__(self) -> None:
        self.cells = vec[i64]()  # key, tie and item of each entry
        self.size: i64 = 0

    def key(self) -> i64:
        return self.cells[0]

    def top(self) -> i64:
        return self.cells[2]

    def push(self, key: i64, tie: i64, item: i64) -> None:
        hole = self.size
        self.size += 1
        while len(self.cells) < 3 * self.size:
            self.cells = append(self.cells, 0)
        cells = self.cells
        while hole:
            parent = (hole - 1) >> 1
            at = 3 * parent
            if _is_before(cells[at], cells[at + 1], cells[at + 2], key, tie, item):
                break
            cells[3 * hole] = cells[at]
            cells[3 * hole + 1] = cells[at + 1]
            cells[3 * hole + 2] = cells[at + 2]
            hole = parent
        cells[3 * hole] = key
        cells[3 * hole + 1] = tie
        cells[3 * hole + 2] = item

    def pop(self) -> i64:
        cells = self.cells
        top = cells[2]
        self.size -= 1
        last = 3 * self.size
        key = cells[last]
        tie = cells[last + 1]
        item = cells[last + 2]
        hole: i64 = 0
        at: i64 = 3
        while at < last:
            if at + 3 < last and _is_before(
                cells[at + 3], cells[at + 4], cells[at + 5], cells[at], cells[at + 1], cells[at + 2]
            ):
                at += 3
            if _is_before(key, tie, item, cells[at], cells[at + 1], cells[at + 2]):
                break
            cells[hole] = cells[at]
            cells[hole + 1] = cells[at + 1]
            cells[hole + 2] = cells[at + 2]
            hole = at
            at = 2 * at + 3
        cells[hole] = key
        cells[hole + 1] = tie
        cells[hole + 2] = item
        return top


def _is_before(key: i64, tie: i64, item: i64, other_key: i64, other_tie: i64, other_item: i64) -> bool:
    if key != other_key:
        return key < other_key
    return tie < other_tie if tie != other_tie else item < other_item
