"""A real Dask scheduler and two worker processes on loopback."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager

from distributed import Client

from tests.support.loopback import free_port

# Stands for another machine: opening anything under the experiment's folder fails.
_NO_SHARED_DISK = """
import os, sys
def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith({private!r}):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(refuse)
"""


@contextmanager
def dask_cluster(home, private):
    """Yield the scheduler's address and the workers, which live in `home` and lack `private`."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    preload = home / "no_shared_disk.py"
    preload.write_text(_NO_SHARED_DISK.format(private=str(private)))
    with ExitStack() as stack:
        log = stack.enter_context((home / "cluster.log").open("w"))

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments)]
            command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [*command, "--no-dashboard"], cwd=home, stdout=log, stderr=log
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", port)
        flags = ("--no-nanny", "--nthreads", 1, "--preload", preload, "--local-directory", home)
        workers = [start("worker", address, *flags) for _ in range(2)]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers
