"""Checks that two zips differ only in one entry: unchanged.py OLD NEW NAME. Prints that entry's new content."""

import struct
import sys
import zipfile

FIELDS = "date_time compress_type comment extra create_system external_attr internal_attr flag_bits CRC file_size".split()


def local_record(archive, info):
    """The local header and the compressed bytes."""
    archive.fp.seek(info.header_offset)
    header = archive.fp.read(30)
    return header + archive.fp.read(sum(struct.unpack("<HH", header[26:])) + info.compress_size)


old, new, changed = zipfile.ZipFile(sys.argv[1]), zipfile.ZipFile(sys.argv[2]), sys.argv[3]
assert new.testzip() is None and old.namelist() == new.namelist() and old.comment == new.comment
for before, after in zip(old.infolist(), new.infolist()):
    if before.filename != changed:
        assert all(getattr(before, field) == getattr(after, field) for field in FIELDS), before.filename
        assert local_record(old, before) == local_record(new, after), before.filename
if "mimetype" in old.namelist():
    first = new.infolist()[0]
    assert (first.filename, first.header_offset, first.compress_type) == ("mimetype", 0, zipfile.ZIP_STORED)
sys.stdout.buffer.write(new.read(changed))
