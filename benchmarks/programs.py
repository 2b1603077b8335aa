"""Time the counting of a million flat gates, in OpenQASM 2 and 3: python benchmarks/programs.py

The circuit is as a transpiler leaves one: rz, sx and cx on 100 qubits, then measurements. Half its
angles are multiples of pi/4, and the others all differ, which is the slow case.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

QUBITS = 100
OPENINGS = {
    2: f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\ncreg c[{QUBITS}];\n',
    3: f'OPENQASM 3.0;\ninclude "stdgates.inc";\nbit[{QUBITS}] c;\nqubit[{QUBITS}] q;\n',
}
MEASUREMENTS = {2: "measure q[{0}] -> c[{0}];\n", 3: "c[{0}] = measure q[{0}];\n"}
COUNT = (
    "import sys, pathlib; from qasmgen.estimation.subject import from_file; "
    "print(from_file(pathlib.Path(sys.argv[1])).counted.counts)"
)


def lines(version: int, gates: int) -> Iterator[str]:
    """The file, the same circuit in either version."""
    generator = random.Random(0)
    yield OPENINGS[version]
    for _ in range(gates):
        one, other = generator.sample(range(QUBITS), 2)
        plain = generator.choice(["pi/2", "-pi/2", "pi", "pi/4", "-3*pi/4"])
        choices = [f"rz({plain})", f"rz({generator.uniform(-3, 3)})", "sx", f"cx q[{other}],"]
        yield f"{generator.choice(choices)} q[{one}];\n"
    yield from map(MEASUREMENTS[version].format, range(QUBITS))


def measure(title: str, command: list[str]) -> None:
    """Run Python with these arguments, and print its CPU time and peak memory."""
    process = subprocess.Popen([sys.executable, *command])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{title} failed")
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"{title}: {seconds:.1f} s of CPU, {megabytes:.0f} MB", flush=True)


def main() -> None:
    """Write each file and count it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, default=1_000_000)
    parser.add_argument("--estimate", action="store_true", help="also run both estimators")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for version in OPENINGS:
            path = Path(folder) / f"version{version}.qasm"
            with path.open("w") as file:
                file.writelines(lines(version, options.gates))
            measure(f"OpenQASM {version}, counted", ["-c", COUNT, str(path)])
            if options.estimate:
                measure(f"OpenQASM {version}, priced", ["-m", "qasmgen", "estimate", str(path)])


if __name__ == "__main__":
    main()
