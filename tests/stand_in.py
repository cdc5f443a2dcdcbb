"""Takes the place of `python`: it has `launcher.py` run the command, and ends as that does."""

import marshal
import os
import signal
import socket
import sys


def as_bytes(number):
    return number.to_bytes(8, signed=True)


def send_number(line, number):
    line.sendall(as_bytes(number))


def number_from(line):
    answer = line.recv(8, socket.MSG_WAITALL)
    assert answer, "the launcher has gone"
    return int.from_bytes(answer, signed=True)


def ask(address, words, folder, environment, group, files):
    """Gives the line on which the exit code will come, and the id of the process."""
    line = socket.socket(socket.AF_UNIX)
    line.connect(address)
    socket.send_fds(line, [b"."], list(files.values()))
    line.sendall(marshal.dumps((words, folder, environment, group, list(files))))
    return line, number_from(line)


if __name__ == "__main__":
    address, *words = sys.argv[1:]
    numbers = [int(name) for name in os.listdir("/dev/fd")]
    files = {number: number for number in numbers if os.path.exists(f"/dev/fd/{number}")}
    line, pid = ask(address, words, os.getcwd(), dict(os.environ), os.getpgrp(), files)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # which goes to the whole group
    signal.signal(signal.SIGTERM, lambda number, _: os.kill(pid, number))
    if (code := number_from(line)) < 0:
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(code)
