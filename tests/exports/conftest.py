import pytest

import qasmgen

_WHOLE = {"n": 13, "ell": 8, "m": 715, "rho": 1}
CASES = {
    "paper": _WHOLE | {"construction": "paper", "task": "recover"},
    "lean": _WHOLE | {"construction": "lean", "lanes": 2},
}


@pytest.fixture(scope="session", params=CASES)
def emitted(request, tmp_path_factory):
    """A folder, its manifest and its program."""
    folder = tmp_path_factory.mktemp(request.param)
    circuit = qasmgen.build(**CASES[request.param])
    return folder, circuit.write(folder), circuit._built.program
