"""An oracle is a second opinion only while it loads none of the code that it checks."""

import subprocess
import sys
from pathlib import Path

import pytest

from studies import oracle, stop_oracle, system_oracle


@pytest.mark.parametrize(
    "package", [oracle, stop_oracle, system_oracle], ids=lambda package: package.__name__
)
def test_the_oracle_imports_nothing_of_the_product(package):
    folder = Path(package.__file__).parent
    modules = ", ".join(f"{package.__name__}.{path.stem}" for path in folder.glob("[a-z]*.py"))
    program = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=folder.parents[1])
    packages = {name.split(".")[0] for name in loaded.decode().split()}
    assert packages & {"scipy", "analytic", "selmaint", "simulation"} == {"scipy"}
