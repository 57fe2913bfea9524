"""The server's process. It prints its port, then "ready", and stops when its standard input closes."""

import os
import socket
import sys
import threading
from pathlib import Path

from filelock import FileLock


def main(report: str, host: str, port: str, kind: str) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, int(port)), family=family)
    except OSError as error:
        print(os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror, flush=True)
        return
    # asyncio does not do this for a socket that it is handed, and each answer would then wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    ready, dismissed = threading.Event(), threading.Event()
    threading.Thread(target=_watch_parent, args=(ready, dismissed), daemon=True).start()
    home = Path(os.environ["PREFECT_HOME"])

    def announce() -> None:
        (home / "migrated").touch()
        ready.set()
        print("ready", flush=True)

    # The server of a killed run may still be writing down its last records.
    with FileLock(home / "server.lock"):
        if not (home / "migrated").exists():
            # Killed during its first start, Prefect leaves a database that it cannot open again.
            for part in (*home.glob("prefect.db*"), home / "memo_store.toml"):
                part.unlink(missing_ok=True)

        from pvassay.server import web

        web.serve(
            web.application(Path(report), host, lasting=kind == "lasting"), listener, announce, dismissed
        )
    os._exit(0)  # Unloading Prefect takes a second, which every run would wait for.


def _watch_parent(ready: threading.Event, dismissed: threading.Event) -> None:
    while os.read(0, 1024):
        pass
    if not ready.is_set():
        os._exit(0)
    dismissed.set()


if __name__ == "__main__":
    main(*sys.argv[1:])
