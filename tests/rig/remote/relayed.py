"""relayed.py SECRET: asks `bursar relay` for what only a job may have, and prints each answer.

It follows docs/internals/wire.md, and shares no code with Bursar.
"""
import os
import socket
import subprocess
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "release"))
from wire import by_name, read_frame  # noqa: E402

GREETING = b"\nbursar relay 1\n"


def field(name, value):
    if isinstance(value, int):
        kind, data = b"i", value.to_bytes(8, "big")
    elif isinstance(value, list):
        kind, data = b"l", b"".join(field("", item) for item in value)
    else:
        kind, data = b"t", value.encode() + b"\0"
    return bytes([len(name)]) + name.encode() + kind + len(data).to_bytes(4, "big") + data


def ask(op, **fields):
    body = b"".join(field(*item) for item in {"op": op, **fields}.items())
    ours.sendall(b"BSR\1" + len(body).to_bytes(4, "big") + body)
    reply = by_name(read_frame(ours)[8:])
    message = reply.get("message", ("t", b"\0"))[1][:-1].decode()
    print(f"{op}: {int.from_bytes(reply['status'][1], 'big')} {message}".strip())


ours, its = socket.socketpair()
with subprocess.Popen(["bursar", "relay"], stdin=its, stdout=its) as relay, ours:
    its.close()
    assert ours.recv(len(GREETING), socket.MSG_WAITALL) == GREETING
    names = sys.argv[1:]
    ask("open", relayed=1, channel=2)
    ask("status", relayed=2)
    ask("get", relayed=2, names=names)
    ask("get", relayed=2, names=names, on_behalf="invoker")
    ask("check", relayed=2, names=names)
    ask("rotation.begin", relayed=2, name=names[0])
    ask("get", names=names)
    ask("get", relayed=10, names=names)
sys.exit(relay.returncode)
