"""python -m benchmarks [NAME]...: print each figure beside its target."""

import os
import sys

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

from benchmarks import cells, events, lqmd, offline, processes, release, solvers  # noqa: E402

ALL = {
    benchmark.__name__: benchmark
    for module in (solvers, lqmd, events, cells, offline, release, processes)
    for benchmark in module.BENCHMARKS
}

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"unknown benchmark {sorted(unknown)}; known: {', '.join(ALL)}")
for name in sys.argv[1:] or ALL:
    for figure in ALL[name]():
        print(figure, flush=True)
