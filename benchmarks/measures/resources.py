"""Solving the public instances with pools and setups, against CP-SAT with one worker."""

from benchmarks.measures.solving import compare
from benchmarks.report import Options, Report
from benchmarks.workloads.instances import resource_instances


def measure(options: Options) -> Report:
    return compare(resource_instances(options), options, 1)
