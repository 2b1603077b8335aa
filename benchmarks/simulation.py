"""Time `qasmgen run` beside qirrunner, each in a fresh process. qirrunner takes some minutes.

python benchmarks/simulation.py [--without-qirrunner]
"""

import json
import os
import subprocess
import sys
import tempfile

import click

SMALL = "--n 8 --rho 1 --construction lean"
MERGED = "--n 12 --ell 8 --rho 1 --construction lean"
QIRRUNNER = "import qirrunner; qirrunner.run('small/program.bc', shots=1, rng_seed=0)"


def measure(arguments: list[str], folder: str) -> tuple[float, float, str]:
    """The seconds of CPU, the peak megabytes and the output of a Python process."""
    command = [sys.executable, *arguments]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"{' '.join(command)} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976.6)
    return usage.ru_utime + usage.ru_stime, megabytes, output


def report(what: str, seconds: float, megabytes: float, result: str) -> None:
    print(f"{what:<58}{seconds:>8.1f}{megabytes:>6.0f}  {result}", flush=True)


@click.command()
@click.option("--without-qirrunner", is_flag=True, help="Time only qasmgen.")
def main(without_qirrunner: bool) -> None:
    print(f"{'':<58}{'CPU, s':>8}{'MB':>6}")
    with tempfile.TemporaryDirectory() as folder:
        ours = {}
        for name, options in (("small", SMALL), ("merged", MERGED)):
            measure(["-m", "qasmgen", "emit", *options.split(), "--out", name], folder)
            # The first run after installing compiles the kernels, so the better of two counts.
            runs = (measure(["-m", "qasmgen", "run", name, "--json"], folder) for _ in range(2))
            ours[name], megabytes, output = min(runs)
            found = json.loads(output)
            how = "every gate" if found["every_gate"] else "each attempt once"
            result = f"{found['acceptance']:.6f}; {how}, {found['basis_states']:,} basis states"
            report(f"qasmgen run: {options}", ours[name], megabytes, result)
        if not without_qirrunner:
            seconds, megabytes, _ = measure(["-c", QIRRUNNER], folder)
            result = f"one shot; {seconds / ours['small']:.0f} times as long"
            report(f"qirrunner: {SMALL}", seconds, megabytes, result)


if __name__ == "__main__":
    main()
