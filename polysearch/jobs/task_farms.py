"""Did the launcher start this very command on every rank, or is it one task of a farm?

The launcher's variables cannot say, since everything that a rank runs inherits them. Nor can MPI: a rank may
start it only once, and then waits for all the others. So the evidence is the processes around this one, and
in doubt a command counts as a task of its own.
"""

import os
import stat
import sys
import time
from pathlib import Path

from polysearch.jobs.launcher import Launch, number_in
from polysearch.jobs.processes import Process

# The programs that users start, and those that start ranks for them, by the beginnings of their names.
_MPIRUNS = ("mpirun", "mpiexec", "orterun", "prterun")
_DAEMONS = ("hydra_pmi_proxy", "hydra_bstrap", "pmi_proxy", "orted", "prted")
_SLURM = "slurmstepd"

# How long to wait for the other ranks of this host to reach the same command, and how often to look, in seconds.
_PATIENCE = 5.0
_LOOK = 0.01
# A process that has stopped waiting keeps a file of this name open, so that a latecomer does not wait for it.
_GONE_ALONE = "polysearch-alone"


def _mode(descriptor: int) -> int:
    try:
        return os.fstat(descriptor).st_mode
    except OSError:
        return 0


class Ancestry:
    """How this process, whose command line ends in `arguments`, descends from the launcher."""

    def __init__(self, launch: Launch, arguments: list[str]) -> None:
        self._launch = launch
        self._arguments = arguments
        self._program = ""
        if len(arguments) < len(sys.orig_argv):
            self._program = os.path.basename(sys.orig_argv[-len(arguments) - 1])
        self._me = Process(os.getpid())
        # The processes of this rank above this one, and the process that started the rank.
        self._wrappers: list[Process] = []
        self._starter = self._me.parent
        while self._starter and self._is_of_this_rank(self._starter):
            self._wrappers.append(self._starter)
            self._starter = self._starter.parent

    def _is_of_this_rank(self, process: Process) -> bool:
        if process.name.startswith((*_MPIRUNS, *_DAEMONS, _SLURM)):
            return False
        variable = self._launch.rank_variable
        return process.variable(variable) == os.environ[variable]

    def _is_this_command(self, words: list[str]) -> bool:
        """Whether a command line ends in this command, as that of `time` or `mpirun` does."""
        split = len(words) - len(self._arguments)
        return split > 0 and words[split:] == self._arguments and os.path.basename(words[split - 1]) == self._program

    def _is_whole_rank(self) -> bool:
        """Whether this rank is for this command alone, with nothing but wrappers between it and the launcher."""
        lines = [sys.orig_argv, *(wrapper.words for wrapper in self._wrappers)]
        return all(map(self._is_this_command, lines))

    def goes_to_launcher(self, descriptor: int) -> bool:
        """Whether nothing within this rank has redirected a stream."""
        if stat.S_ISREG(_mode(descriptor)):
            return False
        ours = self._me.open_file(descriptor)
        return all(wrapper.open_file(descriptor) == ours for wrapper in self._wrappers)

    def _mpirun(self) -> Process | None:
        """The launcher that the user started, if it is on this host."""
        process = self._starter
        while process and process.name.startswith(_DAEMONS):
            process = process.parent
        return process if process and process.name.startswith(_MPIRUNS) else None

    def _is_all_that_runs(self, launcher: Process) -> bool:
        """`mpirun A : B` runs several commands."""
        commands: list[list[str]] = [[]]
        for word in launcher.words:
            if word == ":":
                commands.append([])
            else:
                commands[-1].append(word)
        return all(map(self._is_this_command, commands))

    def _replaced_a_shell(self, programs: list[str]) -> bool:
        """`bash -c` becomes its last command, and leaves no trace but that program's path in `_`."""
        last_run = os.environ.get("_", "")
        if os.path.basename(last_run) not in map(os.path.basename, programs):
            return False
        if self._starter is None:
            return True
        return last_run != self._starter.variable("_") and not self._is_all_that_runs(self._starter)

    def repeats_first(self) -> bool:
        """Whether rank 0 prints all that this process would."""
        if self._launch.rank == 0 or self._starter is None:
            return False
        if not (self._is_whole_rank() and self.goes_to_launcher(1)):
            return False
        if self._starter.folder not in ("", self._me.folder):  # its files are others
            return False
        if mpirun := self._mpirun():
            return self._is_all_that_runs(mpirun)
        if any(map(self._runs_another_command, self._starter.children)):
            return False
        top = self._wrappers[-1] if self._wrappers else self._me
        words = top.words
        return not self._replaced_a_shell(words[: len(words) - len(self._arguments)])

    def has_input(self) -> bool:
        """`mpirun` gives its standard input to rank 0 alone, and leaves the others none, or one that never ends."""
        if self._launch.rank == 0 or not self.goes_to_launcher(0):
            return True
        return not (self._starter and self._starter.name.startswith((*_MPIRUNS, *_DAEMONS)))

    def _all_arrive(self, starter: Process, size: int) -> bool:
        """Whether all ranks, which are on this host, run this command. A script may be slow to `exec` it."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            ranks = starter.children
            arrived = sum(self._is_this_command(rank.words) for rank in ranks)
            if any(_GONE_ALONE in name for rank in ranks for name in rank.open_files()):
                break
            if arrived >= size:
                return True
            if any(map(self._runs_another_command, ranks)):
                break
            time.sleep(_LOOK)
        os.memfd_create(_GONE_ALONE)
        return False

    def _runs_another_command(self, rank: Process) -> bool:
        words = rank.words
        return self._program in map(os.path.basename, words) and not self._is_this_command(words)

    def can_join(self) -> bool:
        """Whether to start MPI, which all ranks must decide alike."""
        channel = number_in("PMI_FD")
        if not self._is_whole_rank() or (channel is not None and not stat.S_ISSOCK(_mode(channel))):
            return False
        size = self._launch.size
        if self._starter and size and size == self._launch.local_size and self._starter.children:
            return self._all_arrive(self._starter, size)
        return not self._replaced_a_shell([self._program])

    def launcher_stderr(self) -> Path | None:
        """The standard error of `mpirun`, if ours is passed on to it."""
        mpirun = self._mpirun()
        if mpirun and self.goes_to_launcher(2):
            return mpirun.descriptor(2)
        return None
