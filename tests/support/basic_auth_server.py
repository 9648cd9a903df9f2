"""basic_auth_server.py FOLDER PORT: serves the files on loopback to the USER:PASSWORD in $LOGIN."""
import base64
import http.server
import os
import socketserver
import sys


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.headers["Authorization"] == "Basic " + base64.b64encode(os.environb[b"LOGIN"]).decode():
            return super().do_GET()
        self.send_response(401)
        self.send_header("WWW-Authenticate", 'Basic realm="test"')
        self.end_headers()


os.chdir(sys.argv[1])
server = socketserver.TCPServer(("127.0.0.1", int(sys.argv[2])), Handler)
print("listening", file=sys.stderr, flush=True)
server.serve_forever()
