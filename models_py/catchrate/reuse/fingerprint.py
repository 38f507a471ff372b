"""MOVED to catchrate.fingerprints"""

from catchrate.fingerprints import _PACKAGE as _PACKAGE
from catchrate.fingerprints import file_hash as file_hash
from catchrate.fingerprints import folder_hashes as folder_hashes
from catchrate.fingerprints import fingerprint as fingerprint
from catchrate.fingerprints import _pieces as _pieces
from catchrate.fingerprints import _array_pieces as _array_pieces
from catchrate.fingerprints import source_hashes as source_hashes
from catchrate.fingerprints import _sources as _sources
from catchrate.fingerprints import versions as versions
