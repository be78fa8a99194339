"""Decides clauses over integers by trying every alternative, with a table of all shortest paths.

An atom `(u, v, w)` says v - u <= w. An alternative is a list of atoms that all hold, and a clause is a
list of alternatives of which one holds. Enumerating these, not times, needs no horizon.
"""

from math import inf

ZERO = ""  # the node whose value is 0; no node is less
_MOST_WORK = 600_000  # entries of the table, summed over all steps
_MOST_LEMMAS = 150  # on a weekly calendar they may never end


class TooHard(Exception):
    """The enumeration would take too long."""


def between(u, v, lo, hi):
    """The alternative lo <= v - u <= hi."""
    return [atom for atom in ((u, v, hi), (v, u, -lo)) if atom[2] != inf]


def is_true(clause, values):
    return any(all(values[v] - values[u] <= w for u, v, w in atoms) for atoms in clause)


def solve(clauses, lemmas=lambda values: []):
    """A value for each node, or None if there is none.

    What is too long to write out comes from `lemmas`: true clauses that some values break, on the same nodes.
    """
    index = {ZERO: 0}

    def numbers(clause):
        return [
            [(index.setdefault(u, len(index)), index.setdefault(v, len(index)), w) for u, v, w in atoms]
            for atoms in clause
        ]

    def refine(least):
        return [numbers(clause) for clause in lemmas(dict(zip(index, least, strict=True)))]

    numbered = [numbers(clause) for clause in clauses]
    paths = [[0 if j in (0, i) else inf for j in range(len(index))] for i in range(len(index))]
    for clause in numbered:
        if len(clause) == 1 and paths is not None:
            paths = _tightened(paths, clause[0])
    least = _Enumeration([clause for clause in numbered if len(clause) != 1], refine).run(paths)
    return None if least is None else dict(zip(index, least, strict=True))


def _tightened(paths, atoms):
    for u, v, w in atoms:
        if paths[v][u] + w < 0:
            return None
        if w < paths[u][v]:
            onward = paths[v]
            paths = [
                [old if old <= via + rest else via + rest for old, rest in zip(row, onward, strict=True)]
                if (via := row[u] + w) < row[v]
                else row
                for row in paths
            ]
    return paths


class _Enumeration:
    def __init__(self, clauses, refine):
        self.refine = refine
        self.most_clauses = len(clauses) + _MOST_LEMMAS
        self.clauses = clauses
        self.failures = [1] * len(clauses)
        self.work = 0

    def run(self, paths):
        """Branches on a clause that the least solution of the chosen atoms breaks."""
        if paths is None:
            return None
        self.work += len(paths) ** 2
        if self.work > _MOST_WORK or len(self.clauses) > self.most_clauses:
            raise TooHard
        least = [-row[0] for row in paths]
        broken = [
            (i, [atoms for atoms in clause if all(paths[v][u] + w >= 0 for u, v, w in atoms)])
            for i, clause in enumerate(self.clauses)
            if not is_true(clause, least)
        ]
        if not broken:
            lemmas = self.refine(least)
            self.clauses += lemmas
            self.failures += [1] * len(lemmas)
            return self.run(paths) if lemmas else least
        i, alternatives = min(broken, key=lambda item: (len(item[1]) - 0.9) / self.failures[item[0]])
        for atoms in alternatives:
            if found := self.run(_tightened(paths, atoms)):
                return found
            if len(atoms) == 1:
                u, v, w = atoms[0]
                if (paths := _tightened(paths, [(v, u, -w - 1)])) is None:
                    break
        self.failures[i] += len(alternatives) != 1
        return None
