"""How long each operation takes in each sample: lognormal, and longer than it has already run.

A draw depends only on the seed, the operation's name and the sample's number, so a risk does not flicker
when other work comes and goes. Each block of samples is a Latin hypercube: an operation meets each
sixty-fourth of its distribution once, in an order of its own.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Final
from zlib import crc32

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine.forecast.model import Operation, worked
from arcwatch.engine.ranges import MAX_TIME

BLOCK: Final = 64
USUAL: Final = -1  # the sample in which every operation takes its usual time
_QUANTILES: Final = 4096
_FAR_TAIL: Final = 2.5  # standard deviations; beyond, the table of quantiles is too coarse
_WORD: Final = 0xFFFFFFFF  # products stay below 2^63, so compiled and interpreted code agree


@cache
def _normal_quantiles() -> list[float]:
    from statistics import NormalDist  # slow to import, and most commands never forecast

    normal = NormalDist()
    return [normal.inv_cdf((i + 0.5) / _QUANTILES) for i in range(_QUANTILES)]


def _mix(word: i64) -> i64:
    word = ((word ^ (word >> 16)) * 0x45D9F3B) & _WORD
    word = ((word ^ (word >> 16)) * 0x45D9F3B) & _WORD
    return word ^ (word >> 16)


def _quantile(seed: i64, sample: i64) -> i64:
    keys = _mix((seed + (sample >> 6) * 0x3C6EF372) & _WORD)
    more = _mix(keys ^ 0x5BD1E995)
    # Each step permutes the numbers below 64.
    stratum = (((sample ^ keys) & 63) * ((keys >> 6) & 63 | 1)) & 63
    stratum = (((stratum ^ (stratum >> 3)) + (keys >> 12)) * ((keys >> 18) & 63 | 1)) & 63
    stratum = (((stratum ^ (stratum >> 2)) + more) * ((more >> 6) & 63 | 1)) & 63
    stratum = ((stratum ^ (stratum >> 3)) + (more >> 12)) & 63
    return (stratum << 6) | (((more >> 18) + 37 * sample) & 63)


class Draws:
    def __init__(self, operations: list[Operation], seed: int) -> None:
        count = len(operations)
        self.seeds = vec[i64]([0] * count)
        self.elapsed = vec[i64]([0] * count)  # the working time that a running operation has had
        self.medians = vec[float]([0.0] * count)
        self.sigmas = vec[float]([0.0] * count)
        self.passed = vec[float]([0.0] * count)  # `elapsed` in standard deviations from the median
        self.skipped = vec[i64]([0] * count)  # the quantiles that lie below `elapsed`
        self.is_random = False
        salt = crc32(str(seed).encode())
        for i, operation in enumerate(operations):
            self.seeds[i] = _mix(crc32(operation.name.encode("utf-8", "replace"))) ^ salt
            self._describe(i, operation)
        self.normal = vec[float](_normal_quantiles() if self.is_random else [])

    def _describe(self, i: i64, operation: Operation) -> None:
        variance = math.log(1.0 + operation.spread * operation.spread)
        self.medians[i] = float(operation.length) * operation.pace * math.exp(-variance / 2.0)
        if operation.is_running():
            hours = operation.hours if operation.is_work else None
            self.elapsed[i] = worked(hours, operation.counted_from(), operation.present)
        if variance > 0.0 and operation.length:
            self.is_random = True
            self.sigmas[i] = math.sqrt(variance)
            if self.elapsed[i]:
                self.passed[i] = math.log(float(self.elapsed[i]) / self.medians[i]) / self.sigmas[i]
                self.skipped[i] = int(_QUANTILES * math.erfc(-self.passed[i] / math.sqrt(2.0)) / 2.0)

    def amount(self, i: i64, sample: i64) -> i64:
        """All of the operation's length, also the part that has elapsed."""
        length = self.medians[i]
        sigma = self.sigmas[i]
        if sigma == 0.0:
            return _whole(length)
        elapsed = self.elapsed[i]
        if sample == USUAL and not elapsed:
            return _whole(length * math.exp(sigma * sigma / 2.0))
        quantile: i64 = _QUANTILES // 2 if sample == USUAL else _quantile(self.seeds[i], sample)
        if not elapsed:
            return _whole(length * math.exp(sigma * self.normal[quantile]))
        if self.passed[i] < _FAR_TAIL:
            skipped = self.skipped[i]
            deviation = self.normal[skipped + quantile * (_QUANTILES - skipped) // _QUANTILES]
            return max(elapsed + 1, _whole(length * math.exp(sigma * deviation)))
        # The normal's tail, as steep as at `_FAR_TAIL`: what is left grows with the time overdue.
        excess = -math.log(1.0 - (float(quantile) + 0.5) / _QUANTILES) / (_FAR_TAIL + 1.0 / _FAR_TAIL)
        return max(elapsed + 1, _whole(float(elapsed) * math.exp(sigma * excess)))


def _whole(length: float) -> i64:
    if length >= float(MAX_TIME):
        return MAX_TIME
    whole: i64 = int(length)
    if length - float(whole) >= 0.5 or (not whole and length > 0.0):
        whole += 1
    return whole
