import os

from hypothesis import settings

# The matrices are small and the tests run side by side, so threads would only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Without bytecode, each process that a test starts would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
