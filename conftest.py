import os

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
# The tests run in parallel already, and BLAS threads that compete for cores are very slow.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")
