"""A loopback web server that misbehaves to order."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server:
    """`replies[path]` lists what to send on each request; the last one repeats.

    A reply is bytes, an error code, ("cut", bytes) to stop halfway, or "stall" to send nothing.
    """

    def __init__(self):
        self.replies, self.requests = {}, []
        self._stopping = threading.Event()
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                outer.requests.append(self.path)
                queue = outer.replies.get(self.path, [404])
                reply = queue.pop(0) if len(queue) > 1 else queue[0]
                if reply == "stall":
                    outer._stopping.wait(10)
                elif isinstance(reply, int):
                    self.send_error(reply)
                else:
                    is_cut = isinstance(reply, tuple)
                    body = reply[1] if is_cut else reply
                    self.send_response(200)
                    self.send_header("Content-Length", str(len(body)))
                    self.end_headers()
                    self.wfile.write(body[: len(body) // 2] if is_cut else body)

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
