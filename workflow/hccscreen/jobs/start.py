"""What a rule's command calls: hands the job to the run's server (`jobs.server`), or runs it here if there is none.

It imports next to nothing, as that is the time that the server saves.
"""

import json
import os
import socket
import sys

SERVER_VARIABLE = "HCCSCREEN_JOB_SERVER"


def _connect() -> socket.socket | None:
    if SERVER_VARIABLE not in os.environ:
        return None
    connection = socket.socket(socket.AF_UNIX)
    if connection.connect_ex(os.environ[SERVER_VARIABLE]):
        connection.close()
        return None
    return connection


def start(request_json: str, files_json: str, log_file: str) -> int:
    connection = _connect()
    if connection is None:
        from hccscreen.jobs.run import main

        return main(request_json, files_json, log_file)
    job = {"arguments": [request_json, files_json, log_file], "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with connection, connection.makefile("rb") as replies:
        socket.send_fds(connection, [b"\n"], [sys.stdout.fileno(), sys.stderr.fileno()])
        connection.sendall(json.dumps(job).encode() + b"\n")
        exit_code = replies.read()  # returns when the job's process has ended
    if not exit_code:
        print(f"The job of {log_file} was killed, and left no partial result. Is memory short?", file=sys.stderr)
    return int(exit_code or 1)


if __name__ == "__main__":
    sys.exit(start(*sys.argv[1:]))
