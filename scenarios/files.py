"""Reading a file that a user names, with a limit on its size."""

import stat
from pathlib import Path

from .errors import fault


def read_bytes(path: Path, place: str, limit: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            cause = "is a folder, not a file"
        elif not stat.S_ISREG(status.st_mode):
            cause = "is not an ordinary file"
        elif status.st_size > limit:
            cause = f"is larger than the limit of {limit // 10**6} MB"
        else:
            return path.read_bytes()
    except FileNotFoundError:
        cause = f"no such file in {path.absolute().parent}"
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    except ValueError:
        cause = "is not a valid path"
    raise fault(place, cause)
