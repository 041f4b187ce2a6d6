"""Kombu's file-system transport, with a message that appears whole or not at all.

Kombu creates a message's file before writing it, and a worker that reads it in between dies.
"""

from pathlib import Path
from time import time_ns
from uuid import uuid4

from kombu.transport import filesystem
from kombu.utils.json import dumps


class _Channel(filesystem.Channel):  # type: ignore[misc]
    def _put(self, queue: str, payload: object, **kwargs: object) -> None:
        draft = Path(self.data_folder_out, f"{time_ns()}_{uuid4()}")
        draft.write_text(dumps(payload))
        draft.rename(f"{draft}.{queue}.msg")


class Transport(filesystem.Transport):  # type: ignore[misc]
    Channel = _Channel
