"""MOVED to catchrate.fingerprints"""

from catchrate.fingerprints import file_hash as file_hash
from catchrate.fingerprints import folder_hashes as folder_hashes
from catchrate.fingerprints import fingerprint as fingerprint
from catchrate.fingerprints import versions as versions
