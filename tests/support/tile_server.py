"""A tile server on loopback that records what it is asked."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage

ETAG = '"one"'


def plain_tile(_path):
    image = QImage(256, 256, QImage.Format.Format_RGB32)
    image.fill(QColor("#aad3df"))
    return image


class TileServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/{{z}}/{{x}}/{{y}}.png"
        self.requests = []  # (path, headers)
        self.status, self.draw = 200, plain_tile
        self.reply_headers = {"Cache-Control": "max-age=3600"}
        self._thread = threading.Thread(target=self.serve_forever, args=(0.01,))
        self._thread.start()

    def stop(self):
        self.shutdown()
        self.server_close()
        self._thread.join()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        server, body = self.server, QBuffer()
        if server.socket.fileno() < 0:  # stopped, with this connection still open
            self.close_connection = True
            return
        server.requests.append((self.path, self.headers))
        status = 304 if self.headers["If-None-Match"] == ETAG else server.status
        if status == 200:
            server.draw(self.path).save(body, "PNG")
        self.send_response(status)
        for name, value in server.reply_headers.items():
            self.send_header(name, value)
        self.send_header("Content-Length", body.size())
        self.end_headers()
        self.wfile.write(body.data().data())

    def log_message(self, *_):
        pass
