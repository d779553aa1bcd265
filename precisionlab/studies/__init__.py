"""Studies replay a paper and give each of its claims a verdict. A new one is a module and a line here."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from precisionlab.errors import unknown_name
from precisionlab.references.upkeep import Catalogue
from precisionlab.reporting import Report
from precisionlab.reporting.writing import write_index, write_report
from precisionlab.running.runner import Runner
from precisionlab.studies.base import Study, Workbench

# Each study's module, imported only when it is needed, and its subject.
STUDIES = {
    "left-tail": ("left_tail", "direct against FFT convolution in the left tail of a sum"),
    "gmra": ("gmra", "Gaussian multiresolution products and their theta-function bounds"),
    "lattice": ("lattice", "the arithmetic of distributions by lattice FFT"),
    "transform": ("transform", "sums of lognormals by transform and inversion"),
    "orthant": ("orthant", "orthant probabilities of autoregressive Gaussian sequences"),
    "scipy": ("scipy_stats", "the installed scipy.stats, from the middle to 1e-300 in both tails"),
}


def get_study(name: str) -> Study:
    if name not in STUDIES:
        raise unknown_name("study", name, STUDIES)
    return import_module(f"{__name__}.{STUDIES[name][0]}").STUDY


def catalogue(names: Iterable[str]) -> Catalogue:
    return {name: get_study(name).references() for name in names}


def run_study(name: str, out: Path, runner: Runner, full: bool = False) -> Report:
    """Write the study's report into `out`/`name`, and the index of `out`."""
    study = get_study(name)
    report = study.build(Workbench(study.references(), runner, full))
    made_by = {"profile": "full" if full else "default", "command": f"precisionlab report {name}{' --full' * full}"}
    write_report(report, out / name, made_by)
    write_index(out)
    return report
