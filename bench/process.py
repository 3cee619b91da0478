"""A helper program that answers requests line by line."""

import os
import subprocess

from rows import BenchError


class Process:
    """Starts on the first request, and again after it has ended."""

    def __init__(self, command: list[str], environment: dict[str, str]) -> None:
        self.command = command
        self.environment = environment
        self.child: subprocess.Popen[str] | None = None

    def send(self, text: str) -> None:
        if self.child is None:
            self.child = subprocess.Popen(
                self.command,
                env=os.environ | self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        assert self.child.stdin
        self.child.stdin.write(text + "\n")
        self.child.stdin.flush()

    def receive(self) -> str:
        assert self.child and self.child.stdout
        line = self.child.stdout.readline()
        if not line:
            self.close()
            raise BenchError(f"{self.command[0]} ended")
        return line.rstrip("\n")

    def close(self) -> None:
        if self.child:
            self.child.communicate()
            self.child = None
