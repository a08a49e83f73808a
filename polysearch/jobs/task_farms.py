"""Tell `mpirun polysearch ...` from a task farm, in which each rank's script runs commands of its own.

The launcher's variables do not tell, since everything that a rank runs inherits them. Nor can we try MPI: a rank may
start it only once, and then waits for all the others. So we inspect this process's ancestors and the other ranks of
this host. When in doubt, a command is taken for one task of a farm.
"""

import os
import stat
import sys
import time
from pathlib import Path

from polysearch.jobs.launcher import Launch, number_in
from polysearch.jobs.processes import Process

# Prefixes of process names: the launchers that users run, and the daemons that start ranks for those launchers.
_MPIRUNS = ("mpirun", "mpiexec", "orterun", "prterun")
_DAEMONS = ("hydra_pmi_proxy", "hydra_bstrap", "pmi_proxy", "orted", "prted")
_SLURM = "slurmstepd"

# Seconds to wait for the other ranks of this host to reach the same command.
_LONGEST_WAIT = 5.0
_POLL = 0.01
# A process that has stopped waiting keeps a file of this name open, so that a later rank does not wait for it.
_ALONE_MARKER = "polysearch-alone"


def _mode(descriptor: int) -> int:
    try:
        return os.fstat(descriptor).st_mode
    except OSError:
        return 0


class Ancestry:
    """The chain of processes from the launcher to this one, whose command line ends in `arguments`."""

    def __init__(self, launch: Launch, arguments: list[str]) -> None:
        self._launch = launch
        self._arguments = arguments
        self._program = ""
        if len(arguments) < len(sys.orig_argv):
            self._program = os.path.basename(sys.orig_argv[-len(arguments) - 1])
        self._me = Process(os.getpid())
        # Wrappers are our ancestors within this rank, such as `timeout` or a shell. The starter started the rank.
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

    def _is_only_command_of_rank(self) -> bool:
        """Whether this process and all its wrappers were started for this command, and so will run no other."""
        lines = [sys.orig_argv, *(wrapper.command_line for wrapper in self._wrappers)]
        return all(map(self._is_this_command, lines))

    def goes_to_launcher(self, descriptor: int) -> bool:
        """Whether a standard stream is still connected to the launcher, and not redirected within this rank."""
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

    def _launches_only_this(self, launcher: Process) -> bool:
        """Whether the launcher runs this command on all ranks, unlike `mpirun A : B`."""
        commands: list[list[str]] = [[]]
        for word in launcher.command_line:
            if word == ":":
                commands.append([])
            else:
                commands[-1].append(word)
        return all(map(self._is_this_command, commands))

    def _replaced_a_shell(self, programs: list[str]) -> bool:
        """Whether `bash -c` ran one of these programs by `exec`. The only trace is the program's path in `$_`."""
        last_run = os.environ.get("_", "")
        if os.path.basename(last_run) not in map(os.path.basename, programs):
            return False
        if self._starter is None:
            return True
        return last_run != self._starter.variable("_") and not self._launches_only_this(self._starter)

    def repeats_rank_zero(self) -> bool:
        """Whether rank 0 prints all that this process would."""
        if self._launch.rank == 0 or self._starter is None:
            return False
        if not (self._is_only_command_of_rank() and self.goes_to_launcher(1)):
            return False
        if self._starter.folder not in ("", self._me.folder):  # the same relative paths name other files here
            return False
        if mpirun := self._mpirun():
            return self._launches_only_this(mpirun)
        if any(map(self._runs_another_command, self._starter.children)):
            return False
        top = self._wrappers[-1] if self._wrappers else self._me
        words = top.command_line
        return not self._replaced_a_shell(words[: len(words) - len(self._arguments)])

    def has_input(self) -> bool:
        """Whether standard input can be read. Under `mpirun`, it is empty or never ends on all ranks but rank 0."""
        if self._launch.rank == 0 or not self.goes_to_launcher(0):
            return True
        return not (self._starter and self._starter.name.startswith((*_MPIRUNS, *_DAEMONS)))

    def _all_arrive(self, starter: Process, size: int) -> bool:
        """Wait until all ranks, which are on this host, run this command. A script may be slow to `exec` it."""
        deadline = time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < deadline:
            ranks = starter.children
            arrived = sum(self._is_this_command(rank.command_line) for rank in ranks)
            if any(_ALONE_MARKER in name for rank in ranks for name in rank.open_files()):
                break
            if arrived >= size:
                return True
            if any(map(self._runs_another_command, ranks)):
                break
            time.sleep(_POLL)
        os.memfd_create(_ALONE_MARKER)
        return False

    def _runs_another_command(self, rank: Process) -> bool:
        words = rank.command_line
        return self._program in map(os.path.basename, words) and not self._is_this_command(words)

    def can_join(self) -> bool:
        """Whether to start MPI and search with the other ranks. All ranks must reach the same answer."""
        channel = number_in("PMI_FD")
        if not self._is_only_command_of_rank() or (channel is not None and not stat.S_ISSOCK(_mode(channel))):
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
