"""Reach the Dask cluster that the options name, or start one on loopback."""

import json
import logging
import re
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security
from distributed.system import MEMORY_LIMIT

from storage.arrays.files import redacted
from sweep.errors import InputError, UnavailableError, bad
from sweep.execution.cluster.queues import LOOPBACK, start_queue
from sweep.execution.options import Options

log = logging.getLogger("sweep")

_CONNECT_SECONDS = 10

_LITTLE_MONITORING: dict[str, Any] = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "5s",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
"""Dask's settings for a local cluster. By default, its watching itself takes 5 % of a core."""


def connect(options: Options, stack: ExitStack, cases: int) -> tuple[Client, int | None]:
    """Return a client of the cluster, and the memory for one job if its workers cannot tell that.

    `stack` closes whatever is started here.
    """
    memory = None
    if options.client is not None:
        if not isinstance(options.client, Client) or options.client.status != "running":
            raise bad("client", "must be a distributed.Client that is connected")
        return options.client, None
    if options.queue or options.scheduler_file or options.scheduler:
        # Only the command takes these. Dask logs a traceback for each fault that it reports.
        for name in ("distributed", "distributed.client", "tornado.application"):
            dask_log = logging.getLogger(name)
            dask_log.handlers, dask_log.propagate = [logging.NullHandler()], False
    if options.queue:
        target = stack.enter_context(start_queue(options.queue))
    elif options.scheduler_file:
        target = _address_in(options.scheduler_file)
    elif options.scheduler:
        target = options.scheduler
    else:
        count = options.local_workers(cases)
        target, memory = _local_cluster(count, stack), MEMORY_LIMIT // count
    client = _connected_client(target, options)
    stack.callback(client.close, timeout=5)
    has_dashboard = isinstance(target, str) or find_spec("bokeh")
    advice = "" if has_dashboard else " (needs the [dashboard] extra)"
    log.info("Dashboard: %s%s", client.dashboard_link, advice)
    return client, memory


def _local_cluster(count: int, stack: ExitStack) -> LocalCluster:
    """Start a cluster of `count` workers that listens on loopback only."""
    # Workers only hand jobs to child processes, so they can be threads of this process. That
    # starts faster, and needs no __main__ guard in the user's script.
    stack.enter_context(dask.config.set(_LITTLE_MONITORING))
    for name in ("asyncio", "distributed.batched"):
        logging.getLogger(name).addFilter(_is_worth_logging)
    cluster = LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        worker_dashboard_address=f"{LOOPBACK}:0",
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(cluster)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Reject Dask's reports of a timer or a message that a closing cluster has left behind."""
    leftovers = ("exception=TimeoutError('Timeout')", "Batched Comm Closed")
    return not any(words in record.getMessage() for words in leftovers)


def _address_in(path: Path) -> str:
    """Read the address in a scheduler file. Dask itself would wait for ever for a missing one."""
    try:
        return str(json.loads(path.read_bytes())["address"])
    except OSError as error:
        raise UnavailableError(
            f"cannot read the scheduler file {path} ({error.strerror}); is the scheduler running?"
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: this is not the file of `dask scheduler --scheduler-file`"
        ) from None


def _connected_client(target: Any, options: Options) -> Client:
    security = _security(target, options) if isinstance(target, str) else None
    try:
        return Client(target, security=security, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        cause = error.__cause__ or error
        raise UnavailableError(
            f"cannot reach the scheduler at {target} ({cause}); check its address"
            + (" and the certificates" if options.tls_cert else "")
        ) from None


def _security(address: str, options: Options) -> Security:
    """Check a scheduler's address and the TLS files, and return Dask's settings for them.

    They are checked here, since a client that fails on them stalls the process as it exits.
    """
    if not re.fullmatch(r"((tcp|tls)://)?([\w.-]+|\[[\w:]+\]):\d{1,5}", address):
        raise bad(
            "scheduler", f"cannot use {redacted(address)}; write tcp://HOST:PORT or tls://HOST:PORT"
        )
    files = {
        "tls_ca_file": options.tls_ca_file,
        "tls_client_cert": options.tls_cert,
        "tls_client_key": options.tls_key,
    }
    paths: dict[str, Any] = {name: str(path) for name, path in files.items() if path}
    security = Security(**paths)  # Dask's own configuration fills in the rest
    try:
        arguments = security.get_connection_args("client")
    except OSError as error:
        raise bad("tls-cert", f"the TLS files cannot be used ({error}); give PEM files") from None
    if address.startswith("tls://") and not arguments["ssl_context"]:
        raise bad("scheduler", "a tls:// address needs --tls-ca-file and --tls-cert")
    if arguments["require_encryption"] and not address.startswith("tls://"):
        raise bad("scheduler", "with TLS, write the address as tls://HOST:PORT")
    return security
