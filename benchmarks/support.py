"""What the benchmark scripts share."""

import os
import sys
import tempfile
import time
from contextlib import suppress
from itertools import islice

import psutil

from lensml.benchmarking.intervals import estimate
from lensml.domains.routing.instance_sets import generated
from lensml.domains.routing.parameters import InstanceSettings


def generated_instances(count, role, **shape):
    return list(islice(generated(InstanceSettings(**shape), 0, role), count))


def longer_than(own, other):
    """In percent of `other`'s mean on each instance, with a 95% interval; by instance and seed."""
    mean, _, half = estimate((1, 100 * (own - other) / other.mean(axis=1, keepdims=True)))
    return f"{mean:+.2f}% ± {half:.2f}"


def watched(*command, statuses=(0,), **options):
    """Run a command; give its output, seconds, and the peak megabytes of all its processes."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, **options)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(max(0.01, (time.perf_counter() - began) / 1000))
        if process.returncode not in statuses:
            sys.exit(f"{command} failed")
        output.seek(0)
        return output.read(), time.perf_counter() - began, round(peak / 1e6)


def run_named(*measures):
    """Those named on the command line, or all, each in a scratch folder."""
    by_name = {measure.__name__: measure for measure in measures}
    for name in sys.argv[1:] or by_name:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            by_name[name]()
