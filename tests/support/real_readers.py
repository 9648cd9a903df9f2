"""The real reader of each format. Each gives all the values in a file, or None if it rejects it.

As a program: real_readers.py READER FILE writes the values, each followed by a NUL.
"""
import base64
import configparser
import ctypes
import functools
import io
import json
import logging
import netrc
import os
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import tomllib
import urllib.parse
import xml.etree.ElementTree

import dotenv
import yaml

logging.disable()
FOLDER = tempfile.TemporaryDirectory()


def saved(data):
    path = os.path.join(FOLDER.name, "file")
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(data)
    return path


def output(*command):
    return subprocess.run(command, cwd=FOLDER.name, stdin=subprocess.DEVNULL, capture_output=True, check=True,
                          env={"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8"}).stdout.decode()


def leaves(tree):
    if isinstance(tree, dict):
        tree = list(tree.values())
    return [leaf for branch in tree for leaf in leaves(branch)] if isinstance(tree, list) else [str(tree)]


@functools.cache
def process(*command):
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(command, line):
    """For a program that is slow to start: a line in, a line out."""
    child = process(*command)
    print(line, file=child.stdin, flush=True)
    return child.stdout.readline().rstrip("\n")


def php(expression, data):
    code = ("require 'Dotenv/autoload.php'; while ($path = rtrim(fgets(STDIN))) {"
            "try { echo json_encode(" + expression + "); } catch (Exception) {} echo PHP_EOL; }")
    values = json.loads(ask(("php", "-r", code), saved(data)))
    return None if values is False else leaves(values)


def java(data):
    source = os.path.join(os.path.dirname(__file__), "ReadProperties.java")
    values = ask(("java", "-XX:TieredStopAtLevel=1", source), saved(data))
    return [bytes.fromhex(value).decode() for value in values.split()]


def sourced(shell, data):
    words = output(shell, "-c", 'set -a; . "$0" >&2 && exec env -0', saved(data)).split("\0")[:-1]
    return [word.partition("=")[2] for word in sorted(words) if word.partition("=")[0] not in ("_", "PWD", "SHLVL")]


def python_ini(data, **options):
    parser = configparser.ConfigParser({"here": "."}, **options)
    parser.read(saved(data), encoding="utf-8-sig")
    return [value for section in parser.values() for value in section.values()]


def mysql(data):
    text = output("my_print_defaults", "--defaults-file=" + saved(data), "client", "mysql", "mariadb-dump")
    return [option.partition("=")[2] for option in ("\n" + text[:-1]).split("\n--")[1:]]


def read_xml(data):
    output("xmllint", "--noout", saved(data))
    elements = xml.etree.ElementTree.fromstring(data).iter()
    return [value for element in elements for value in [*element.attrib.values(), element.text or ""]]


def serve(name, answer):
    """Listens on a socket in the scratch folder. Returns the list that gets what `answer` gives."""
    heard = []
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(os.path.join(FOLDER.name, name))
    listener.listen()

    def loop():
        while True:
            with listener.accept()[0] as peer, peer.makefile("rwb") as stream:
                answer(stream, heard)

    threading.Thread(target=loop, daemon=True).start()
    return heard


@functools.cache
def web_server():
    def answer(stream, heard):
        while (line := stream.readline().strip()):
            if line.startswith(b"Authorization: Basic "):
                heard.append(base64.b64decode(line.split()[2]).decode().partition(":")[2])
        stream.write(b"HTTP/1.0 200 OK\r\n\r\n")
    return serve("web", answer)


def curl(data):
    web_server().clear()
    output("curl", "-qs", "--unix-socket", "web", "--netrc-file", saved(data), "http://files.invalid/")
    return list(web_server())


@functools.cache
def database():
    """Asks for the password in clear, and hangs up."""
    def answer(stream, heard):
        stream.read(struct.unpack("!i", stream.read(4))[0] - 4)
        stream.write(b"R" + struct.pack("!ii", 8, 3))
        stream.flush()
        if stream.read(1) == b"p":
            heard.append(stream.read(struct.unpack("!i", stream.read(4))[0] - 4)[:-1].decode(errors="replace"))
    return serve(".s.PGSQL.5432", answer)


def libpq(conninfo, **variables):
    library = ctypes.CDLL("libpq.so.5")
    library.PQconnectdbParams.restype = ctypes.c_void_p
    database().clear()
    os.environ.update({"PGPASSFILE": "/dev/null/none", "PGSERVICEFILE": "/dev/null"}, **variables)
    strings = ctypes.c_char_p * 4
    connection = library.PQconnectdbParams(strings(b"dbname", b"host", b"port"),
                                           strings(conninfo.encode(), FOLDER.name.encode(), b"5432"), 1)
    library.PQfinish(ctypes.c_void_p(connection))
    return list(database()) or None


@functools.cache
def odbc_handle():
    with open(os.path.join(FOLDER.name, "odbcinst.ini"), "w") as file:
        file.write("[PostgreSQL Unicode]\nDriver=psqlodbca.so\nDontDLClose=1\n")
    os.environ.update(ODBCSYSINI=FOLDER.name, ODBCINI="/dev/null")
    library = ctypes.CDLL("libodbc.so.2")
    environment, connection = ctypes.c_void_p(), ctypes.c_void_p()
    library.SQLAllocEnv(ctypes.byref(environment))
    library.SQLAllocConnect(environment, ctypes.byref(connection))
    return library, connection


def odbc(text):
    library, connection = odbc_handle()
    database().clear()
    library.SQLDriverConnect(connection, None, f"Server={FOLDER.name};{text}".encode(), -3, None, 0, None, 0)
    return database()[:1] or None


def url(text):
    parts = urllib.parse.urlsplit(text.removeprefix("jdbc:"))
    if "@" in text and "@" not in parts.netloc:
        raise ValueError("the host is cut off")
    query = [value for _, value in urllib.parse.parse_qsl(parts.query)]
    return [parts.username or "", urllib.parse.unquote(parts.password or ""), parts.hostname, parts.path, *query]


FILES = {
    "bash": functools.partial(sourced, "bash"),
    "dash": functools.partial(sourced, "dash"),
    "python-dotenv": lambda data: leaves(dict(dotenv.dotenv_values(stream=io.StringIO(data.decode(), None)))),
    "php-dotenv": functools.partial(php, "Dotenv\\Dotenv::parse(file_get_contents($path))"),
    "configparser": python_ini,
    "raw-configparser": functools.partial(python_ini, interpolation=None),
    "extended-configparser": functools.partial(python_ini, interpolation=configparser.ExtendedInterpolation()),
    "php": functools.partial(php, "@parse_ini_file($path, true)"),
    "mysql": mysql,
    "service": lambda data: libpq("service=orders", PGSERVICEFILE=saved(data)),
    "pgpass": lambda data: libpq("dbname=orders user=depot", PGPASSFILE=saved(data)),
    "netrc": lambda data: [value for entry in netrc.netrc(saved(data)).hosts.values() for value in entry],
    "curl": curl,
    "java": java,
    "json": lambda data: leaves(json.loads(data)),
    "toml": lambda data: leaves(tomllib.loads(data.decode())),
    "yaml": lambda data: leaves(list(yaml.safe_load_all(data))),
    "xml": read_xml,
}

# For a format inside another: how a value in it is known, and its reader.
VALUES = {
    "url": ("://", url),
    "odbc": ("Driver=", odbc),
    "conninfo": ("dbname=", libpq),
    "variable": ("=", lambda text: text.split("=", 1)),
    "json": ("{\"", lambda text: FILES["json"](text.encode())),
    "java": ("=", lambda text: java(text.encode())),
    "mysql": ("[client]", lambda text: mysql(text.encode())),
}


def read(chain, data):
    """`chain` is a reader, with those of the formats inside it after a > each."""
    outer, *inner = chain.split(">")
    try:
        values = FILES[outer](data)
        for sign, reader in map(VALUES.get, inner):
            values = [part for value in values for part in (reader(value) if sign in value else [value])]
        return values
    except (ValueError, TypeError, subprocess.CalledProcessError, configparser.Error, netrc.NetrcParseError,
            yaml.YAMLError):
        return None


if __name__ == "__main__":
    with open(sys.argv[2], "rb") as given:
        sys.stdout.write("".join(value + "\0" for value in read(sys.argv[1], given.read())))
