"""Engines for testing workers. It imports little, since every new worker has to import it."""

import os
import signal
import threading
import time

import numpy as np


class Dice:
    """Its sums change if a block is lost, repeated, or added out of order."""

    block_size, blocks_per_task = 10, 2

    def play(self, block, size):
        rolls = np.random.default_rng(block).random(size)
        return {"replications": np.array(float(size)), "sum": rolls.sum()}


class Fragile(Dice):
    """Kills its worker in block 3: once if it can leave a mark, else every time."""

    def __init__(self, mark=None):
        self.mark, self.parent = mark, os.getpid()

    def play(self, block, size):
        if block == 3 and os.getpid() != self.parent and not (self.mark and self.mark.exists()):
            if self.mark:
                self.mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().play(block, size)


class Locked(Dice):
    """Cannot be pickled."""

    def __init__(self):
        self.lock = threading.Lock()


class Homesick(Dice):
    """Cannot be unpickled, as when a policy's module is on one machine only."""

    def __reduce__(self):
        return __import__, ("my_policies",)


class AwkwardError(Exception):
    """Pickles, but does not unpickle."""

    def __init__(self, part, reason):
        super().__init__(f"{part} {reason}")


class Raising(Dice):
    def __init__(self, kind, *arguments):
        self.kind, self.arguments = kind, arguments

    def play(self, block, size):
        if block == 3:
            raise self.kind(*self.arguments)
        return super().play(block, size)


class Stuck(Dice):
    """Says that it has begun, and then takes longer than any test waits."""

    def play(self, block, size):
        print("begun", flush=True)
        time.sleep(200)


def obey(task):
    """Dies, raises, or gives its task back."""
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "raise":
        raise KeyError(task)
    return task


def assert_same(first, second):
    assert first.keys() == second.keys()
    assert all(np.array_equal(first[key], second[key]) for key in first)
