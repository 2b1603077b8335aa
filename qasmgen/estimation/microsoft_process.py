"""A script that reads a pickled program and options, and prints Microsoft's figures as JSON.

Its arguments are the caller's `sys.path`, so that both run the same qasmgen.
"""

import gc
import json
import pickle
import sys


def _main() -> None:
    gc.disable()  # it would only slow the imports down
    sys.path[:] = sys.argv[1:]
    from qasmgen.estimation import microsoft
    from qasmgen.ir.counted import CountedProgram

    program, options = pickle.load(sys.stdin.buffer)
    print(json.dumps(microsoft.estimate(CountedProgram(program), **options)))
    gc.freeze()  # and the exit


if __name__ == "__main__":
    _main()
