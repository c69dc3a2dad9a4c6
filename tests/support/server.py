"""A loopback web server that misbehaves to order."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server:
    """`replies[path]` lists what to send on each request; the last one repeats.

    A reply is bytes; an error code, or (code, headers); "stall", to send nothing; ("cut", bytes),
    to stop halfway; or ("unsized", bytes), to send them with no Content-Length.
    """

    def __init__(self):
        self.replies, self.requests, self.agents = {}, [], []
        self._stopping = threading.Event()
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                outer.requests.append(self.path)
                outer.agents.append(self.headers["User-Agent"])
                queue = outer.replies.get(self.path, [404])
                reply = queue.pop(0) if len(queue) > 1 else queue[0]
                if reply == "stall":
                    outer._stopping.wait(10)
                elif isinstance(reply, int):
                    self.send_error(reply)
                elif isinstance(reply, bytes):
                    self.reply(200, {"Content-Length": len(reply)}, reply)
                elif reply[0] == "cut":
                    body = reply[1]
                    self.reply(200, {"Content-Length": len(body)}, body[: len(body) // 2])
                elif reply[0] == "unsized":
                    self.reply(200, {}, reply[1])
                else:
                    self.reply(*reply, b"")

            def reply(self, code, headers, body):
                self.send_response(code)
                for name, value in headers.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)

    def url(self, path):
        return f"http://127.0.0.1:{self._server.server_port}{path}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()
