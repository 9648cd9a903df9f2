"""A mail server and a webhook on loopback, which write what they get into the working folder.

Prints the two ports. A mail becomes a line of JSON in `mails`, by Python's own parser, and a post
a line in `posts`. The webhook answers with the status that its path names.
"""
import email
import email.policy
import http.server
import json
import socketserver
import threading


def keep(file, thing):
    with open(file, "a", encoding="utf-8") as lines:
        print(json.dumps(thing), file=lines)


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line == b"DATA\r\n":
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                mail = email.message_from_bytes(text, policy=email.policy.strict)
                keep("mails", {**mail, "year": mail["Date"].datetime.year, "body": mail.get_content()})
            self.wfile.write(b"250 ok\r\n")


class Hook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        assert self.headers["Content-Type"] == "application/json"
        keep("posts", json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(int(self.path[1:]))
        self.end_headers()


mail = socketserver.TCPServer(("127.0.0.1", 0), Mail)
hook = socketserver.TCPServer(("127.0.0.1", 0), Hook)
print(mail.server_address[1], hook.server_address[1], flush=True)
threading.Thread(target=mail.serve_forever, daemon=True).start()
hook.serve_forever()
