"""Keeps one worker alive, asks it a line and waits for a line, but not for ever."""

import contextlib
import queue
import subprocess
import threading
import time
from typing import Any

# Seconds. A worker at work sends an empty line every second, so silence means that it hangs.
SILENCE = 30.0
LONGEST_CALL = 600.0
# After a failure the other formulas of the same recalculation do not each wait for it again.
REST = 3.0

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class WorkerError(Exception):
    """The worker gave no answer. The text says what it did, to follow the words "xl-emh"."""


class Link:
    def __init__(
        self, command: list[str], silence: float = SILENCE, longest_call: float = LONGEST_CALL
    ) -> None:
        self.command = command
        self.silence = silence
        self.longest_call = longest_call
        self.process: subprocess.Popen[bytes] | None = None
        self.failure = ""
        self.resting_until = 0.0

    def ask(self, request: bytes) -> bytes:
        if time.monotonic() < self.resting_until:
            raise WorkerError(self.failure)
        try:
            return self._exchange(self._running(), request + b"\n")
        except WorkerError as error:
            self.close()
            self.failure = str(error)
            self.resting_until = time.monotonic() + REST
            raise

    def close(self) -> None:
        process = self.process
        self.process = None
        if process is not None:
            process.kill()
            with contextlib.suppress(OSError):
                assert process.stdin is not None
                # Closing waits for a write in progress, which ends now that nobody reads.
                process.stdin.close()
            process.wait()

    def _running(self) -> subprocess.Popen[bytes]:
        if self.process is None or self.process.poll() is not None:
            self.close()
            try:
                self.process = subprocess.Popen(
                    self.command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    creationflags=NO_WINDOW,
                )
            except OSError as error:
                raise WorkerError(f"could not start {self.command[0]} ({error.strerror})") from None
        return self.process

    def _exchange(self, process: subprocess.Popen[bytes], request: bytes) -> bytes:
        lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # In a thread, since neither reading nor writing a pipe can time out on Windows.
        threading.Thread(target=_talk, args=(process, request, lines), daemon=True).start()
        deadline = time.monotonic() + self.longest_call
        while time.monotonic() < deadline:
            try:
                line = lines.get(timeout=self.silence)
            except queue.Empty:
                raise WorkerError(f"did not respond for {self.silence:g} seconds") from None
            if _is_answer(line):
                return line[:-1]
            if not line:
                raise WorkerError("stopped before it gave an answer")
        raise WorkerError(f"had no answer after {self.longest_call:g} seconds")


def _talk(process: Any, request: bytes, lines: queue.SimpleQueue[bytes]) -> None:
    with contextlib.suppress(OSError, ValueError):
        process.stdin.write(request)
        process.stdin.flush()
        for line in process.stdout:
            lines.put(line)
            if _is_answer(line):
                return
    lines.put(b"")


def _is_answer(line: bytes) -> bool:
    return len(line) > 1 and line.endswith(b"\n")
