"""Small problems typed into the working directory."""

from pathlib import Path

import pytest

import selmaint as sm

FIXED = 'distribution = "fixed"\nvalue = 100'


def load(table, top="", below="", format=2, mission=FIXED, **files):
    for name, text in {"components": table, **files}.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
        top += f'\n{name} = "{name}.csv"'
    text = f"format = {format}\n{top}\n[mission]\n{mission}\n{below}"
    Path("problem.toml").write_text(text, encoding="utf-8")
    return sm.load("problem.toml")


def faults(*arguments, **options):
    with pytest.raises(sm.InputError) as raised:
        load(*arguments, **options)
    return [str(fault) for fault in raised.value.faults]


def reliability(problem):
    return sm.risk(problem, {}, replications=0).plans[0].reliability
