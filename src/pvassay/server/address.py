"""Where a study's own server listens, and who may talk to it."""

import ipaddress
import os
from pathlib import Path

from pvassay.study import Study

LOOPBACK = "127.0.0.1"
REPORT_ROUTE = "/report.html"
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def base_url(host: str, port: int) -> str:
    """The address at which this machine reaches a server bound to `host`."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def notice(study: Study, *, lasting: bool) -> Path:
    """The file that holds the API's address while `serve` (lasting) or a single run has a server up."""
    return study.workspace / ("serve.url" if lasting else "run.url")


def posted_url(study: Study, *, lasting: bool) -> str | None:
    try:
        return notice(study, lasting=lasting).read_text(encoding="utf-8") or None
    except FileNotFoundError:
        return None


def is_own(study: Study, api_url: str | None) -> bool:
    return api_url is not None and api_url in (posted_url(study, lasting=kind) for kind in (True, False))


def bypass_proxy(host: str) -> None:
    """Keep a company's HTTP proxy out of the way to our own server."""
    known = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    if known != "*" and host not in known.split(","):
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{known},{host}".lstrip(",")
