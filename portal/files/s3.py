import os
from typing import Any

from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from storages.backends.s3 import S3Storage

_SILENT_SECONDS = 4
_TRIES = 2


class PromptStorage(S3Storage):
    """Gives up on a silent bucket in about ten seconds, where botocore's defaults take minutes.

    The limit is on silence, so a large file that keeps moving is not cut off.
    """

    def __init__(self, **options: Any) -> None:
        tries = int(os.environ.get("AWS_MAX_ATTEMPTS", _TRIES))
        client = Config(
            connect_timeout=_SILENT_SECONDS,
            read_timeout=_SILENT_SECONDS,
            retries={"mode": "standard", "total_max_attempts": tries},
        )
        super().__init__(client_config=client, transfer_config=TransferConfig(num_download_attempts=tries), **options)
