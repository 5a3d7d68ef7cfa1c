"""Running the program, and reading what it writes with h5py alone."""

import io
import json
import os
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("ASCF_BUILD", ROOT / "build"))
CONFIGS = ROOT / "configs"

# In galactic units.
MILKY_WAY = [
    {"name": "bulge", "model": "hernquist", "mass": 0.5, "scale": 1},
    {"name": "disc", "model": "miyamoto-nagai", "mass": 6.8, "a": 3, "b": 0.28},
    {"name": "dark", "model": "nfw", "mass": 54, "scale": 15.62},
]

# Launchers that start side by side race to make and remove a shared scratch directory.
SCRATCH = tempfile.TemporaryDirectory(prefix="ascf-", ignore_cleanup_errors=True)

# Open MPI needs these to run as root, and with more ranks than cores. Others ignore them.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_orte_tmpdir_base": SCRATCH.name,
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "HWLOC_PLUGINS_PATH": os.devnull,  # Looking for graphics cards takes a third of a start.
    **os.environ,
}


class Program:
    """Keyword arguments are settings, with two underscores for a dot: time__end=5."""

    def line(self, *words, ranks=1, **settings):
        launcher = [os.environ.get("MPIEXEC", "mpirun"), "-np", str(ranks)] if ranks > 1 else []
        overrides = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
        return [*launcher, str(BUILD / "ascf"), *map(str, words), *overrides]

    def start(self, *words, **settings):
        line = self.line(*words, **settings)
        return subprocess.Popen(line, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True)

    def __call__(self, *words, status=0, limit=None, **settings):
        line = self.line(*words, **settings)
        done = subprocess.run(
            line,
            env=ENVIRONMENT,
            capture_output=True,
            text=True,
            errors="replace",
            preexec_fn=limit,
        )
        assert done.returncode == status, f"{' '.join(line)}\n{done.stderr}"
        return done

    def refuses(self, *words, saying, status=2, **settings):
        """One message, which has all of these words."""
        done = self(*words, status=status, **settings)
        assert done.stderr.count("ascf: error:") == 1, done.stderr
        for part in [saying] if isinstance(saying, str) else saying:
            assert part in done.stderr, done.stderr
        return done.stderr

    def table(self, *words, **settings):
        return read_table(self(*words, **settings).stdout)

    def json(self, *words, **settings):
        return json.loads(self(*words, "--json", **settings).stdout)

    def run(self, config, directory="out", *words, **settings):
        """Runs a path or a dict of settings, and gives the diagnostics."""
        path = write_config(config) if isinstance(config, dict) else config
        self("run", path, *words, output__directory=directory, **settings)
        return diagnostics(directory)

    def ics(self, particles, path="ics.hdf5", ranks=1, **rest):
        """The particles that these settings give."""
        config = write_config(
            {"components": [{"name": "all", "particles": particles}], **rest}, "ics.yaml"
        )
        self("ics", config, "-o", path, "--force", ranks=ranks)
        return snapshot(path)

    def field(self, source, positions, *words):
        np.savetxt("points.txt", positions, fmt="%.17g")
        return self.table("field", source, "--points", "points.txt", *words)


def thorough(*values):
    """A costly case of a test whose other cases are quick."""
    return pytest.param(*values, marks=pytest.mark.thorough)


def write_config(config, path="run.yaml"):
    Path(path).write_text(json.dumps(config, indent=1, default=str))  # JSON is YAML.
    return path


def halo(count=2000, model="plummer", step=0.05, end=1, nmax=4, lmax=2, **rest):
    """The settings of a plain run."""
    component = {
        "name": "halo",
        "particles": {"model": model, "count": count},
        "basis": {"model": model, "nmax": nmax, "lmax": lmax},
    }
    return {"components": [component], "time": {"step": step, "end": end}, **rest}


def read_table(text):
    names = text.partition("\n")[0].split("\t")
    return dict(zip(names, np.loadtxt(io.StringIO(text), skiprows=1, ndmin=2).T))


def diagnostics(directory="out"):
    return read_table((Path(directory) / "diagnostics.tsv").read_text())


def vectors(table, prefix):
    return np.column_stack([table[prefix + axis] for axis in "xyz"])


class Snapshot:
    def __init__(self, x, v, m, ids, time=0.0):
        self.x, self.v, self.m, self.ids, self.time = x, v, m, ids, time
        self.r = np.linalg.norm(x, axis=1)

    def rows(self):
        return np.column_stack([self.m, self.x, self.v])


def snapshot(path, kind=1):
    """A file, or the last snapshot of a directory."""
    path = sorted(Path(path).glob("snapshot_*.hdf5"))[-1] if Path(path).is_dir() else path
    with h5py.File(path) as file:
        names = ("Coordinates", "Velocities", "Masses", "ParticleIDs")
        arrays = [file[f"PartType{kind}"][name][:] for name in names]
        return Snapshot(*arrays, file["Header"].attrs["Time"])


def write_snapshot(path, x, v, m):
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs["NumPart_ThisFile"] = [0, len(x), 0, 0, 0, 0]
        for name, values in {"Coordinates": x, "Velocities": v, "Masses": m}.items():
            file[f"PartType1/{name}"] = values
    return path


def datasets(path, skip=()):
    """The bytes of every dataset."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset) and not name.startswith(skip):
            found[name] = (item.shape, np.asarray(item[()]).tobytes())

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def assert_same_run(one, other):
    """The same snapshots, coefficients and diagnostics, to the bit."""
    names = [
        sorted(path.name for path in Path(run).glob("snapshot_*.hdf5")) for run in (one, other)
    ]
    assert names[0] == names[1]
    for name in [*names[0], "coefficients.hdf5"]:
        skip = (
            "ascf/settings",
            "ascf/row",
        )  # These tell where and how far the run was meant to go.
        a, b = (datasets(Path(run, name), skip) for run in (one, other))
        assert a.keys() == b.keys()
        assert [key for key in a if a[key] != b[key]] == [], name
    assert Path(one, "diagnostics.tsv").read_bytes() == Path(other, "diagnostics.tsv").read_bytes()


def assert_healthy(directory):
    """The run raised no doubt. Having dissolved is none."""
    with h5py.File(sorted(Path(directory).glob("snapshot_*.hdf5"))[-1]) as file:
        parts = [item for name, item in file["ascf"].items() if name.startswith("PartType")]
        assert [item.attrs["doubts"] & ~32 for item in (file["ascf"], *parts)] == [0] * (
            len(parts) + 1
        )


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def everything(levels=1, count=3000):
    """A small run that uses every feature with a state of its own."""
    return {
        "components": [
            {
                "name": "halo",
                "centre": "track",
                "block_size": count // 7,
                "particles": {"model": "hernquist", "count": count, "velocity_factor": 0.5},
                "basis": {"model": "plummer", "scale": 5, "nmax": 3, "lmax": 2, "refit_every": 0.7},
            },
            {
                "name": "satellite",
                "centre": [3, 0, 0],
                "block_size": 100,
                "particles": {"model": "plummer", "mass": 0.1, "count": 333, "position": [3, 0, 0]},
                "basis": {"model": "plummer", "nmax": 2, "lmax": 1, "freeze": "monopole"},
            },
            {"name": "stars", "tracer": True, "particles": {"model": "plummer", "count": 50}},
        ],
        "external": [
            {
                "model": "bar",
                "mass": 0.1,
                "a": 1,
                "b": 0.3,
                "c": 0.2,
                "pattern_speed": 1,
                "grow": [0, 1],
            }
        ],
        "bodies": [{"name": "hole", "mass": 0.01, "softening": 0.2, "position": [0, 1, 0]}],
        "time": {"step": 0.05, "end": 1.2, "levels": levels},
        "output": {"snapshot_every": 0.4, "coefficients_every": 0.15, "variance": True},
    }
