"""Loaded by the fault tests' workers: a way to hold a real job still, and jobs that misbehave."""

import ctypes
import os
import tempfile
import time
from pathlib import Path

from ictalab.jobs.kinds import job_kind
from ictalab.storage.signals import stored


def wait_at_the_gate(key, **_):
    """After storing an object whose key ends as the gate's file says, wait until that is gone."""
    if gate := os.environ.get("FAULT_GATE"):
        try:
            ending = Path(gate).read_text()
        except FileNotFoundError:
            return
        if key.endswith(ending):
            Path(f"{gate}.reached").write_text(str(os.getpid()))
            while Path(gate).exists():
                time.sleep(0.02)


stored.connect(wait_at_the_gate)

job_kind("faults.brief")(lambda context: time.sleep(0.05))
job_kind("faults.express", express=True)(lambda context: None)


@job_kind("faults.endless")
def endless(context):
    """One call that never reports, and never lets another thread of its process run."""
    tempfile.mkstemp(prefix="patient-data-")
    context.progress(0, str(os.getpid()))
    ctypes.PyDLL(None).sleep(3600)


@job_kind("faults.greedy")
def greedy(context, megabytes):
    held = b"1" * (megabytes * 10**6)
    time.sleep(3600)
    del held
