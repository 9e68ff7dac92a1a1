"""The scripts in jobs/, under a real one-node SLURM in a network namespace of its own."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from harness import ASOR, ROOT, bits, call, laplacian, namespace, run, save_matrix, wait_until

LAUNCHERS = ["srun --mpi=pmix", "mpirun"]
NEEDED = ["munged", "slurmctld", "slurmd", "sbatch", "ip", "nsenter"]
pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 or not all(map(shutil.which, NEEDED)) or "CONDA_PREFIX" in os.environ,
    reason="it needs root, SLURM and munge, and the system's MPI",
)


def configuration(home):
    host = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "asor",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "SlurmUser": "root",
        "AuthInfo": f"socket={home}/munge.socket",
        "StateSaveLocation": home,
        "SlurmdSpoolDir": home,
        "SlurmctldPidFile": home / "slurmctld.pid",
        "SlurmdPidFile": home / "slurmd.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SlurmdParameters": "config_overrides",
        "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
        "MailProg": "/bin/true",
        "ReturnToService": 2,
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=4",
        "PartitionName": "all Nodes=ALL Default=YES State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


class Cluster:
    def __init__(self, enter, home):
        self.prefix = [
            *enter,
            "env",
            f"SLURM_CONF={home}/slurm.conf",
            f"ASOR={ASOR}",
            "OMPI_MCA_oob_tcp_if_include=lo",
        ]

    def call(self, *words, **options):
        return call(*self.prefix, *words, **options).stdout.strip()

    def submit(self, launcher, script, *arguments, options=("--nodes=1", "--ntasks-per-node=4")):
        return self.call(
            f"ASOR_LAUNCHER={launcher}",
            "sbatch",
            "--parsable",
            *options,
            ROOT / "jobs" / script,
            *arguments,
        )

    def states(self, job):
        return self.call(
            "squeue", "--noheader", "--states=all", "--array", "--job", job, "--format=%T"
        ).split()

    def finish(self, job):
        wait_until(lambda: not {"PENDING", "RUNNING", "COMPLETING"} & set(self.states(job)), 120)
        assert set(self.states(job)) == {"COMPLETED"}, [
            log.read_text() for log in Path().glob("slurm-*.out")
        ]


@contextlib.contextmanager
def daemon(*words):
    process = subprocess.Popen(
        words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield
    finally:
        process.terminate()
        process.wait()


@pytest.fixture(scope="module")
def cluster():
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _, enter = stack.enter_context(
            namespace("--net", "ip link set lo up; ip address add 127.0.0.2/8 dev lo")
        )
        home.chmod(0o755)
        (home / "slurm.conf").write_text(configuration(home))
        (home / "munge.key-file").write_bytes(os.urandom(128))
        cluster = Cluster(enter, home)
        files = [
            f"--{kind}={home}/munge.{kind}"
            for kind in ("socket", "key-file", "pid-file", "seed-file")
        ]
        stack.enter_context(daemon(*cluster.prefix, "munged", "--foreground", "--force", *files))
        wait_until((home / "munge.socket").exists)
        stack.enter_context(daemon(*cluster.prefix, "slurmctld", "-D", "-c"))
        stack.enter_context(daemon(*cluster.prefix, "slurmd", "-D"))
        wait_until(lambda: cluster.call("sinfo", "--noheader", "--format=%T", code=None) == "idle")
        yield cluster
        cluster.call("scancel", "--user=root")
        wait_until(lambda: not cluster.call("squeue", "--noheader"))


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_solve(cluster, launcher):
    words = ["--poisson", "200x200", "--json", "-o", "my $result.h5"]
    size = ["--nodes=1", "--ntasks-per-node=3"]
    cluster.finish(cluster.submit(launcher, "solve.sbatch", *words, options=size))
    assert '"ranks":3' in next(Path().glob("slurm-*.out")).read_text()
    run("solve --poisson 200x200 -o alone.h5")
    assert bits("my $result.h5") == bits("alone.h5")


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_long_solve_checkpoints_on_a_signal_and_requeues_itself(cluster, launcher):
    endless = 'poisson = "900x900"\nmethod = "gauss-seidel"\nmax-iterations = 1e9\n'
    endless += 'output = "u.h5"\njson = true\n'
    Path("job.toml").write_text(endless + 'checkpoint-every = "0.5s"')
    by_the_clock = (
        launcher != "mpirun"
    )  # SLURM looks at the clock only every 30 s, so once will do.
    options = ["--ntasks=2"] + (["--time=2", "--signal=B:USR1@80"] if by_the_clock else [])
    job = cluster.submit(launcher, "long_solve.sbatch", "--config", "job.toml", options=options)
    wait_until(Path(f"checkpoint-{job}.h5").exists)
    if not by_the_clock:
        cluster.call("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: cluster.states(job) == ["PENDING"], 100)

    Path("job.toml").write_text(endless + "rtol = 0.99")
    cluster.call(
        "scontrol", "update", f"JobId={job}", "StartTime=now+3"
    )  # Skips a wait of 2 minutes.
    cluster.finish(job)
    first, second = (
        json.loads(line)
        for line in Path(f"slurm-{job}.out").read_text().splitlines()
        if line.startswith("{")
    )
    assert "signal" in first["message"] and first["ranks"] == 2
    assert (second["status"], second["resumed_from"]) == ("converged", first["iterations"])
    assert Path("u.xmf").exists()


@pytest.mark.parametrize(
    ("launcher", "arguments", "field", "expected"),
    [
        (LAUNCHERS[0], ["a b.mtx", "c.mtx"], "unknowns", [7, 12]),
        (
            LAUNCHERS[1],
            ["--method=wolfe", "--method=rayleigh", "--", "c.mtx"],
            "method",
            ["wolfe", "rayleigh"],
        ),
    ],
)
def test_array(cluster, launcher, arguments, field, expected):
    save_matrix("a b.mtx", laplacian(7))
    save_matrix("c.mtx", laplacian(3, 4))
    job = cluster.submit(
        launcher, "array.sbatch", *arguments, options=["--ntasks=2", "--array=0-1%1"]
    )
    cluster.finish(job)
    assert [
        json.loads(Path(f"result-{job}-{k}.json").read_text())[field] for k in (0, 1)
    ] == expected


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_scaling(cluster, launcher):
    job = cluster.submit(launcher, "scaling.sbatch", 40, 24)
    cluster.finish(job)
    report = call(sys.executable, ROOT / "tools/scaling", f"scaling-{job}").stdout
    for method in ("mg-cg", "ssor-cg", "wolfe"):
        assert f"| weak | {method} | 4 | {4 * 24**3} |" in " ".join(report.split())
    # Cubic cells, which halve along all three axes, keep the work an unknown the same.
    levels = json.loads(Path(f"scaling-{job}/weak-4.json").read_text())["runs"][0]["levels"]
    assert levels[0]["unknowns"] == 8 * levels[1]["unknowns"]
    assert Path(f"scaling-{job}/scaling.png").exists()
