"""Serving a review on loopback."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from hrvframe.editor.guard import Guard
from hrvframe.editor.review import Review
from hrvframe.editor.routes import application
from hrvframe.errors import OptionError

_LOOPBACK = "127.0.0.1"


@contextmanager
def serving(review: Review, port: int = 0) -> Iterator[str]:
    """Serve in the background, and give the address with its token. Port 0 takes a free one."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise OptionError(f"--port {port}: {error.strerror}. --port 0 takes a free one.") from None
    # Else each answer's body waits 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    config = uvicorn.Config(
        Guard(application(review, token), token, port),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with listener, review.cohort.filling():
        thread.start()
        try:
            yield f"http://{_LOOPBACK}:{port}/{token}/"
        finally:
            server.should_exit = True
            thread.join()
