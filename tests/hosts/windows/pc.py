"""The Windows PC that .ci/windows makes, driven from outside Wine."""

import fcntl
import getpass
import json
import os
import pickle
import pty
import re
import select
import shutil
import socket
import struct
import subprocess
import sys
import termios
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from installer import bundle

ROOT = Path(__file__).parents[3]
# Far beyond any step, so that only a hang meets it.
SECONDS = 600
# Now and then Wine refuses to start a program. PowerShell then gives python.exe to itself as a
# script, which fails with these words. No other failure of the installer is tried again.
START_REFUSED = r"Non-UTF-8 code starting with '\x90'"
# It also lists drive C for PowerShell, which is otherwise the mount manager's job.
DESKTOP = r"""
import ctypes, sys, time
ctypes.windll.user32.GetDesktopWindow()
ctypes.windll.kernel32.DefineDosDeviceW(1, "C:", r"\Device\HarddiskVolume1")
open(sys.argv[1], "w").close()
time.sleep(7200)
"""


class PC:
    def __init__(self, folder):
        self.parts, self.drive = folder, folder / "prefix" / "drive_c"
        self.profile = self.drive / "users" / getpass.getuser()
        self.addin = self.profile / "AppData/Roaming/Microsoft/Excel/XLSTART/xl-emh.xlam"
        self.template = self.profile / "Documents" / "xl-emh plan.xlsx"
        self.home = self.drive / "Zoë Müller"
        self.download, self.folder = self.home / "xl-emh (1) é", self.home / "xl emh"
        self.python = self.folder / "env/Scripts/python.exe"
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder / "home"),
            "LC_ALL": "C.UTF-8",
            "TERM": "xterm",
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # numpy crashes on Wine 8's C runtime, so Microsoft's is taken from beside Python.
            # Without the mount manager, files open three times as fast.
            "WINEDLLOVERRIDES": "mshtml,winemenubuilder.exe,mountmgr.sys=;mscoree=b;ucrtbase=n,b",
            "POWERSHELL_TELEMETRY_OPTOUT": "1",
            "POWERSHELL_UPDATECHECK": "Off",
            "OPENBLAS_NUM_THREADS": "1",
            "UV_PYTHON_DOWNLOADS_JSON_URL": self.spelled(self.home / "pythons.json"),
        }

    def __enter__(self):
        shutil.rmtree(self.home, ignore_errors=True)
        self.addin.unlink(missing_ok=True)
        self.home.mkdir()
        for hive in self.parts.glob("*.reg"):
            shutil.copy(hive, self.parts / "prefix")
        # Wine's services and desktop keep the pipes of whoever starts them, whose reader would
        # then never finish. So they start here, with none.
        apart = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(["wineserver", "--persistent"], env=self.environment, **apart)
        ready = self.home / "ready"
        command = ["wine", self.parts / "python/pythonw.exe", "-c", DESKTOP, self.spelled(ready)]
        self.desktop = subprocess.Popen(command, env=self.environment, **apart)
        if not self.eventually(ready.exists):
            self.__exit__()
            raise AssertionError("Wine did not start")
        return self

    def __exit__(self, *_):
        # It ends the processes of this prefix, and no others.
        subprocess.run(["wineserver", "--kill"], env=self.environment)
        self.desktop.wait()

    def spelled(self, path):
        """A path as Windows spells it."""
        if path.is_relative_to(self.drive):
            return "C:\\" + str(path.relative_to(self.drive)).replace("/", "\\")
        return "Z:" + str(path).replace("/", "\\")

    def make_bundle(self, project, download):
        """conda-forge's Python stands in for the one that uv downloads."""
        archive = self.home / "mirror" / bundle.PYTHON_ARCHIVE
        archive.parent.mkdir(parents=True, exist_ok=True)
        archive.unlink(missing_ok=True)
        archive.symlink_to(self.parts / "python.tar.gz")
        mirror = {"UV_PYTHON_INSTALL_MIRROR": (self.home / "mirror").as_uri()}
        command = [sys.executable, project / "installer" / "bundle.py", download]
        made = subprocess.run(command, env=os.environ | mirror, capture_output=True, text=True)
        assert made.returncode == 0, made.stderr
        # uv would refuse that Python for its hash and its version, so its own list is replaced.
        [built] = self.parts.glob("python/conda-meta/python-3.*.json")
        self.release = built.name.split("-")[1]
        script = download / "install.ps1"
        script.write_text(re.sub(r"(?<=cpython-)[\d.]+", self.release, script.read_text()))
        version = zip(("major", "minor", "patch"), map(int, self.release.split(".")), strict=True)
        entry = dict(version) | {"name": "cpython", "os": "windows", "libc": "none"}
        entry["arch"] = {"family": "x86_64"}
        entry["url"] = f"{bundle.PYTHON_SOURCE}/{bundle.PYTHON_ARCHIVE.replace('+', '%2B')}"
        listed = {f"cpython-{self.release}-windows-x86_64-none": entry}
        (self.home / "pythons.json").write_text(json.dumps(listed))

    def install(self, *options, download=None, **variables):
        script = (download or self.download) / "install.cmd"
        arguments = "-Folder", self.spelled(self.folder), *options
        status, said = self.click(script, *arguments, **variables)
        if START_REFUSED in said:
            return self.click(script, *arguments, **variables)
        return status, said

    def click(self, script, *arguments, **variables):
        """Runs a .cmd file in a console: without one, PowerShell exits with 0 and does nothing."""
        # As after a double-click, cmd is in the script's folder. Wine's own programs stay out.
        typed = ["cd", self.spelled(script.parent), "&", script.name, *arguments]
        ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 200, 500, 0, 0))
        running = subprocess.Popen(
            ["setsid", "--ctty", "--wait", "wine", "cmd", "/c", *typed],
            cwd=self.home,
            env=self.environment | variables,
            **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        )
        shown, deadline = b"", time.monotonic() + SECONDS
        while (waiting := select.select([ours], [], [], 0.5)[0]) or running.poll() is None:
            assert time.monotonic() < deadline, shown
            if waiting:
                shown += os.read(ours, 65536)
            elif b"key" in shown[-200:]:
                os.write(ours, b"\r")
        os.close(ours)
        os.close(theirs)
        text = re.sub(r"\x1b\[\d*C", " ", shown.decode(errors="replace"))
        text = re.sub(r"\x1b\[[\d;?]*[a-zA-Z]|\x1b\][^\a]*\a", "", text)
        return running.returncode, " ".join(text.split())

    def run(self, *arguments, **variables):
        """`xl-emh`, as its launcher starts it. Under Wine 8, Python needs pipes."""
        done = subprocess.run(
            ["wine", self.python, "-I", "-m", "xl_emh", *arguments],
            cwd=self.home,
            env=self.environment | variables,
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=SECONDS,
        )
        return done.returncode, done.stdout.decode("cp1252", "replace")

    @contextmanager
    def registered(self, key, name, data):
        """A value in the registry, for the time being."""
        root, _, path = key.partition("\\")
        kind = {int: "REG_DWORD", str: "REG_SZ", bytes: "REG_BINARY"}[type(data)]
        opened = f"import winreg as r; key = r.CreateKey(r.{root}, {path!r}); "
        self.python_says(opened + f"r.SetValueEx(key, {name!r}, 0, r.{kind}, {data!r})")
        try:
            yield
        finally:
            self.python_says(opened + f"r.DeleteValue(key, {name!r})")

    def python_says(self, code):
        command = ["wine", self.parts / "python/python.exe", "-I", "-c", code]
        done = subprocess.run(command, env=self.environment, input=b"", capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextmanager
    def holding(self, path):
        """Keeps a file open as Excel does: others may read it, but not write or replace it."""
        hold = "import _winapi as w, sys; w.CreateFile(sys.argv[1], w.GENERIC_READ, 1, 0, 3, 0, 0)"
        command = ["wine", self.parts / "python/python.exe", "-uc", f"{hold}; print(); input()"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = subprocess.Popen(
            [*command, path.name], cwd=path.parent, env=self.environment, **pipes
        )
        assert holder.stdout.readline(), holder.stderr.read()
        try:
            yield
        finally:
            holder.communicate(b"\n")

    def eventually(self, condition):
        deadline = time.monotonic() + SECONDS / 10
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.1)
        return condition()

    def office(self):
        return Remote(self)

    @contextmanager
    def closed_port(self):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            yield f"http://127.0.0.1:{closed.getsockname()[1]}"

    def processes(self, text):
        """The ids of this PC's processes whose command line holds the text."""
        prefix, found = f"WINEPREFIX={self.environment['WINEPREFIX']}".encode(), []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if text.encode() in (process / "cmdline").read_bytes() and (
                    prefix in (process / "environ").read_bytes().split(b"\0")
                ):
                    found.append(int(process.name))
        return found


class Remote:
    """`office.Office`, running in the PC's installed Python."""

    def __init__(self, pc):
        # The checkout comes last, so that xl_emh is the installed one.
        start = f"import sys; sys.path.append({pc.spelled(ROOT)!r}); "
        start += "from tests.hosts.windows.office import serve; serve()"
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = ["wine", pc.python, "-I", "-c", start]
        self.process = subprocess.Popen(command, cwd=pc.home, env=pc.environment, **pipes)
        threading.Thread(target=self._show_errors, daemon=True).start()

    def _show_errors(self):
        for line in self.process.stderr:
            print(line.decode("cp1252", "replace"), end="", file=sys.stderr)

    def __getattr__(self, name):
        def call(*arguments):
            pickle.dump((name, arguments), self.process.stdin)
            self.process.stdin.flush()
            assert select.select([self.process.stdout], [], [], SECONDS)[0], f"{name} hangs"
            answer, failure = pickle.load(self.process.stdout)
            assert failure is None, failure
            return answer

        return call

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        self.process.wait(SECONDS)
