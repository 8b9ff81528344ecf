"""Run pytest in a forked process, which finds the libraries already imported but cavgui not yet."""

import gc
import importlib
import os
import resource
import sys
import traceback

LIBRARIES = (
    "h5py",
    "highdicom",
    "hypothesis.strategies",
    "mpmath",
    "nibabel",
    "nrrd",
    "openpyxl",
    "pytest",
    "reportlab.platypus",
    "scipy.ndimage",
    "scipy.signal",
    "scipy.stats",
    "skimage.measure",
    "statsmodels.formula.api",
    "tifffile",
    "trimesh",
)
MEMORY_BYTES = 8 * 2**30
CRASHED = 99


def import_libraries():
    # Threads do not survive a fork, and pytest's plugins only slow its start.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()


def in_fork(copy, work, cpu_seconds=resource.RLIM_INFINITY):
    """Call `work` with the copy's packages, and give its exit code, which is negative if it was stopped."""
    sys.stdout.flush()
    child = os.fork()
    if child:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    code = CRASHED
    try:
        _enter(copy)
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        code = int(work())
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(code)


def run_pytest(arguments, plugins=()):
    import pytest

    quick = ["-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "--basetemp=temporary"]
    # The settings name an option of pytest-qt, which is not loaded.
    quiet = ["-W", "ignore::pytest.PytestConfigWarning"]
    return pytest.main([*quick, *quiet, *arguments], plugins=list(plugins))


def _enter(copy):
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    os.environ["PYTHONPATH"] = str(copy)
    sys.dont_write_bytecode = False
    for name in [name for name in sys.modules if name.partition(".")[0] in ("cavgui", "tests")]:
        del sys.modules[name]
    log = os.open("pytest.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
