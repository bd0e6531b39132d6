//! The end record, as the part of the archive that holds it has it.

use crate::io::IoError;
use crate::zip::Archive;
use crate::zip::records::{self, End, Zip64End};

pub(super) struct EndRecord {
    /// In their Zip64 form, whichever form the archive has.
    pub fields: Zip64End,
    /// From the start of the last part, if the archive is split.
    pub offset: u64,
    /// The size of the archive, or of its last part.
    pub file_size: u64,
}

impl EndRecord {
    pub fn read(archive: &Archive) -> Result<EndRecord, IoError> {
        let (directory, cursor) = (&archive.directory, &mut archive.cursor());
        let at = directory.zip64_end.unwrap_or(directory.end);
        let fields = match directory.zip64_end {
            Some(_) => records::read(cursor, at..u64::MAX)?.unwrap_or_default(),
            None => widen(records::read(cursor, at..u64::MAX)?.unwrap_or_default()),
        };
        let is_in_last_part = fields.this_disk > 0 && fields.directory_disk == fields.this_disk;
        let start =
            if is_in_last_part { directory.headers.start.saturating_sub(fields.directory_offset) } else { 0 };
        Ok(EndRecord {
            fields,
            offset: at.saturating_sub(start),
            file_size: archive.input().size().saturating_sub(start),
        })
    }
}

fn widen(end: End) -> Zip64End {
    Zip64End {
        this_disk: end.this_disk.into(),
        directory_disk: end.directory_disk.into(),
        entries_on_this_disk: end.entries_on_this_disk.into(),
        total_entries: end.total_entries.into(),
        directory_size: end.directory_size.into(),
        directory_offset: end.directory_offset.into(),
        ..Zip64End::default()
    }
}
