"""`pvassay serve`, and runs with no server, as a user starts them."""

import signal
import socket

import httpx
import psutil

from tests.studies import drop, eventually, lot, make, start, table


def finished(api, **wanted):
    runs = api.post("/flow_runs/filter", json={"flow_runs": wanted}).json()
    return [run for run in runs if run["state_type"] in ("COMPLETED", "FAILED", "CRASHED")]


def task_states(api, flow_run):
    family = [flow_run, *(run["id"] for run in finished(api, parent_flow_run_id={"any_": [flow_run]}))]
    tasks = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": family}}}).json()
    return {task["name"]: task["state_type"] for task in tasks}


def test_serve_from_start_to_stop(tmp_path, cli):
    study = make(
        tmp_path / "plant", lot("A"), '[schedule]\ncron = "* * * * * */20"\ntimezone = "Europe/Berlin"'
    )
    alone = start("run", study.folder)
    messages = alone.communicate()[1]
    assert (alone.returncode, "Traceback" in messages, " | INFO" in messages) == (0, False, False), messages
    [first] = table(study, "runs").flow_run

    serving = start("serve", study.folder, "--port", 0)
    try:
        ui = serving.stdout.readline().removeprefix("Prefect UI: ").strip()
        assert ui.startswith("http://127.0.0.1:"), serving.stderr.read()
        api = httpx.Client(base_url=f"{ui}/api", timeout=60, trust_env=False)

        earlier = task_states(api, first)
        assert {"store lab/A/lab.csv", "fuse lot A", "announce what is new"} <= earlier.keys()
        assert set(earlier.values()) == {"COMPLETED"}
        assert api.get(f"{ui}/report.html").text == study.report.read_text(encoding="utf-8")
        assert api.get(f"{ui}/report.html", headers={"Host": "elsewhere.example"}).status_code == 400

        scheduled = api.get("/deployments/name/pvassay run/plant").json()
        assert scheduled["schedules"][0]["schedule"]["timezone"] == "Europe/Berlin"
        for name, content in lot("B", seed=5).items():
            drop(study, name, content)
        eventually(lambda: "B" in set(table(study, "fusion").lot), seconds=240)
        api.post(f"/deployments/{scheduled['id']}/pause_deployment")
        by_schedule = table(study, "computations").flow_run.iloc[-1]
        assert api.get(f"/flow_runs/{by_schedule}").json()["auto_scheduled"]

        form = api.get("/deployments/name/pvassay backfill/plant").json()
        assert all(field["description"] for field in form["parameter_openapi_schema"]["properties"].values())
        ask = f"/deployments/{form['id']}/create_flow_run"
        assert api.post(ask, json={"parameters": {"only": "everything"}}).is_client_error
        backfill = api.post(ask, json={"parameters": {"only": "fusion"}}).json()["id"]
        [ended] = eventually(lambda: finished(api, id={"any_": [backfill]}), seconds=240)
        assert ended["state_type"] == "COMPLETED"
        eventually(lambda: {"fuse lot A", "fuse lot B"} <= task_states(api, backfill).keys())
        artifacts = api.post("/artifacts/filter", json={"flow_runs": {"id": {"any_": [backfill]}}}).json()
        assert {"plant-ingestion", "plant-lots", "plant-report"} <= {
            artifact["key"] for artifact in artifacts
        }

        assert cli("run", study.folder).code == 0
        assert finished(api, id={"any_": [table(study, "runs").flow_run.iloc[-1]]})
        assert "served already" in cli("serve", study.folder, "--port", 0).err

        started = psutil.Process(serving.pid).children(recursive=True)
        serving.send_signal(signal.SIGTERM)
        messages = serving.communicate(timeout=200)[1]
        assert (serving.returncode, "Traceback" in messages) == (0, False), messages
        eventually(lambda: not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in started))
    finally:
        serving.kill()


def test_beyond_loopback_needs_a_password(tmp_path, cli):
    refused = cli("serve", make(tmp_path).folder, "--host", "0.0.0.0")
    assert (refused.code, "PREFECT_SERVER_API_AUTH_STRING" in refused.err) == (2, True)


def test_a_port_in_use_is_named(tmp_path, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = cli("serve", make(tmp_path).folder, "--port", port)
    assert (refused.code, f"port {port}: Address already in use" in refused.err) == (2, True)


def test_a_configured_server_that_does_not_answer(tmp_path, cli):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{silent.getsockname()[1]}/api"}):
            refused = cli("run", make(tmp_path).folder)
    assert (refused.code, "No Prefect server answers" in refused.err) == (1, True)
