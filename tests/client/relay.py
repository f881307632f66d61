"""A TCP relay in front of a test's own server, which can lose answers as a bad network does."""

import contextlib
import socket
import socketserver
import threading


class Relay(socketserver.ThreadingTCPServer):
    """Cuts the connection in place of passing on each piece of an answer for which `cuts(piece)` is true."""

    daemon_threads = True

    def __init__(self, port, cuts):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target, self.cuts, self.cut_count = ("127.0.0.1", port), cuts, 0
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(self.server.target) as upstream, contextlib.suppress(OSError):
            threading.Thread(target=self.pass_requests, args=(upstream,), daemon=True).start()
            while piece := upstream.recv(400):
                if self.server.cuts(piece):
                    self.server.cut_count += 1
                    return
                self.request.sendall(piece)

    def pass_requests(self, upstream):
        with contextlib.suppress(OSError):
            while piece := self.request.recv(65536):
                upstream.sendall(piece)
            upstream.shutdown(socket.SHUT_RDWR)
