"""The command line, where Windows differs: code pages, pipes and new processes."""

import subprocess

from tests.search.test_highs import CHATTER
from xl_emh import examples
from xl_emh.files import write_csv


def test_a_batch_starts_its_workers_and_keeps_every_letter(pc, installed):
    header, *rows = examples.knitwear()["products"]
    stores = ("Liège", "東京", "York")
    chain = [[store, *row] for store in stores for row in rows[:6]]
    write_csv(pc.home / "chaîne.csv", ["store", *header], chain)
    status, said = pc.run("batch", "chaîne.csv", "--by", "store", "--out", "秋", "--workers", "2")
    assert status == 0, said
    summary = (pc.home / "秋" / "summary.csv").read_text("utf-8")
    assert all(store in summary for store in stores)


def test_a_reader_that_stops_early_gets_no_traceback(pc, installed):
    reader = (
        "import subprocess as s, sys; "
        "p = s.Popen([sys.executable, '-m', 'xl_emh', 'demo'], stdout=s.PIPE, stderr=s.PIPE); "
        "p.stdout.close(); print(p.stderr.read(), p.wait())"
    )
    command = ["wine", pc.python, "-I", "-c", reader]
    done = subprocess.run(command, cwd=pc.home, env=pc.environment, input=b"", capture_output=True)
    assert done.stdout.split()[-1] == b"1"
    assert b"Traceback" not in done.stdout
    assert b"Errno" not in done.stdout


def test_what_the_integer_solver_prints_never_follows_the_json(pc, installed):
    command = ["wine", pc.python, "-I", "-c", CHATTER]
    done = subprocess.run(command, cwd=pc.home, env=pc.environment, input=b"", capture_output=True)
    assert done.stdout.split() == [b"before", b"plan"], done.stderr
