"""Where numba keeps the compiled kernels. Left alone, it would write them into the installed package."""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from catchrate.resources import user_cache


def place_kernel_cache() -> None:
    """Point numba at the user's cache folder, unless the user has chosen one."""
    if os.environ.get("NUMBA_CACHE_DIR"):
        return
    if not (folder := user_cache("kernels", _kernel_sources_hash())):
        folder = Path(tempfile.mkdtemp(prefix="catchrate-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


def _kernel_sources_hash() -> str:
    # numba notices a change to a kernel's own file, but not to a kernel that it calls in another.
    sources = (path.read_bytes() for path in sorted((Path(__file__).parent / "stats").rglob("*.py")))
    compiled = (source for source in sources if re.search(rb"numba|kernel\r?\n", source))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:16]
