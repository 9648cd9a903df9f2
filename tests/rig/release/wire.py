"""Records a client's messages with the service's replies, and sends them again to a later service.

    wire.py record SERVICE COMMAND...   writes the command's conversation to stdout
    wire.py replay SERVICE FILE         ends with 1 if a reply has lost anything

A conversation has the lines "= TITLE" for a new connection, "> HEX" for a request and "< HEX" for
its reply. This follows docs/internals/wire.md and shares no code with Bursar, so a change at
both ends shows.
"""
import os
import socket
import subprocess
import sys

# These must still be there, but may read differently.
FREE_FIELDS = {"message", "reason", "challenge", "version"}
# Warnings may come and go.
OPTIONAL_FIELDS = {"notices"}


def connect(path):
    service = socket.socket(socket.AF_UNIX)
    service.connect(path)
    return service


def read_frame(peer):
    header = peer.recv(8, socket.MSG_WAITALL)
    size = int.from_bytes(header[4:], "big")
    return header + (peer.recv(size, socket.MSG_WAITALL) if size else b"")


def fields(record):
    while record:
        name, record = record[1 : 1 + record[0]].decode(), record[1 + record[0] :]
        end = 5 + int.from_bytes(record[1:5], "big")
        yield name, chr(record[0]), record[5:end]
        record = record[end:]


def by_name(record):
    return {name: (kind, value) for name, kind, value in fields(record)}


def losses(path, old, new):
    """What a client that expects the field `old` would miss in `new`. Each is a type and a value."""
    if new is None or new[0] != old[0]:
        yield f"{path} is gone, or has another type"
    elif old[0] == "r":
        now = by_name(new[1])
        for name, field in by_name(old[1]).items():
            if name not in OPTIONAL_FIELDS:
                yield from losses(f"{path}.{name}", field, now.get(name))
    elif old[0] == "l":
        before, now = list(fields(old[1])), list(fields(new[1]))
        if len(before) != len(now):
            yield f"{path} has {len(now)} items, not {len(before)}"
        for old_item, new_item in zip(before, now):
            yield from losses(f"{path}[]", old_item[1:], new_item[1:])
    elif old[1] != new[1] and path.rpartition(".")[2] not in FREE_FIELDS:
        yield f"{path} is {new[1]!r}, not {old[1]!r}"


def record(path, *command):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path + ".tap")
        listener.listen()
        child = subprocess.Popen(
            command, env={**os.environ, "BURSAR_SOCKET": path + ".tap"}, stdout=subprocess.DEVNULL
        )
        client = listener.accept()[0]
        os.unlink(path + ".tap")
    print("=", os.path.basename(command[0]), *command[1:])
    with client, connect(path) as service:
        while request := read_frame(client):
            service.sendall(request)
            reply = read_frame(service)
            client.sendall(reply)
            print(f"> {request.hex()}\n< {reply.hex()}")
    child.wait()
    return 0


def replay(path, file):
    faults, replies = [], 0
    with open(file, encoding="utf-8") as lines:
        conversation = [(line[0], line[2:].strip()) for line in lines]
    for mark, text in conversation:
        if mark == "=":
            title, service, old_challenge, challenge = text, connect(path), b"", b""
        elif mark == ">":
            service.sendall(bytes.fromhex(text).replace(old_challenge, challenge))
        elif mark == "<":
            old, new = bytes.fromhex(text), read_frame(service)
            if new[:4] != old[:4]:
                faults.append(f"{title}: the reply starts with {new[:4]!r}")
            faults += losses(f"{title}: reply", ("r", old[8:]), ("r", new[8:]))
            old_challenge, challenge = (by_name(r[8:]).get("challenge", ("b", b""))[1] for r in (old, new))
            replies += 1
    print(*faults, sep="\n", file=sys.stderr)
    print(replies)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit({"record": record, "replay": replay}[sys.argv[1]](*sys.argv[2:]))
