"""kombu's filesystem transport, made safe against half-written files.

kombu creates a message file and then fills it, and a worker that reads it in between stops. So does one that finds
the empty files that a power cut leaves.
"""

import logging
import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads

_log = logging.getLogger(__name__)


class _Channel(filesystem.Channel):
    # Every message names its queue, so the routing table need not be a file that other processes share.
    supports_fanout = False

    def get_table(self, exchange: str) -> Any:
        return virtual.Channel.get_table(self, exchange)

    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        draft = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}.draft"
        draft.write_text(dumps(payload))
        draft.rename(draft.with_suffix(f".{queue}.msg"))

    def _get(self, queue: str) -> Any:  # type: ignore[override]
        for path in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                content = path.read_bytes()
                # Of two workers that read it, the one that deletes it has it.
                path.unlink()
            except FileNotFoundError:
                continue
            if message := _message(content):
                return message
            _log.warning("A damaged message was dropped. The sweep finds whatever it asked for.")
        raise Empty


def _message(content: bytes) -> dict[str, Any] | None:
    try:
        message = loads(content)
    except ValueError:
        return None
    return message if isinstance(message, dict) and "properties" in message else None


class Transport(filesystem.Transport):
    Channel = _Channel
