//! `zipinfo -v`: every field of the end record and of each central header.

use jiff::tz::TimeZone;

use super::host::{Host, Style};
use super::line::{month_name, version};
use super::{attributes, extra_fields};
use crate::archive::extract::is_marked_text;
use crate::cli::commands::unzip::columns::clock_parts;
use crate::cli::commands::unzip::selection::Selection;
use crate::explain::mode_letters;
use crate::io::IoError;
use crate::zip::records::{self, End, LocalHeader, Record, Zip64End, flag};
use crate::zip::time::LOCAL;
use crate::zip::{Archive, Entry, Method, extra};

/// The end record, as the part of the archive that holds it has it.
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

fn say_lines(selection: &Selection, text: &str) {
    text.lines().for_each(|line| selection.say(line));
}

fn in_both_bases(number: u64) -> String {
    format!("{number} ({number:016X}h)")
}

pub(super) fn say_end_record(selection: &Selection, record: &EndRecord) {
    let comment = selection.archive.comment();
    if comment.is_empty() {
        selection.say("There is no zipfile comment.");
    } else {
        selection.say(&format!(
            "The zipfile comment is {} bytes long and contains the following text:",
            comment.len()
        ));
        selection.say("======================== zipfile comment begins ==========================");
        selection.say_comment(comment);
        selection.say("========================= zipfile comment ends ===========================");
    }
    let end = &record.fields;
    say_lines(selection, "\nEnd-of-central-directory record:\n-------------------------------\n\n");
    for (label, number) in [
        ("Zip archive file size:", record.file_size),
        ("Actual end-cent-dir record offset:", record.offset),
        ("Expected end-cent-dir record offset:", end.directory_offset.saturating_add(end.directory_size)),
    ] {
        selection.say(&format!("  {label:37}{number:11} ({number:016X}h)"));
    }
    say_lines(selection, "  (based on the length of the central directory and its expected offset)\n\n");
    let [size, offset] = [end.directory_size, end.directory_offset].map(in_both_bases);
    let entries =
        format!("{} {}", end.total_entries, if end.total_entries == 1 { "entry" } else { "entries" });
    let summary = if end.this_disk == 0 {
        format!(
            "  This zipfile constitutes the sole disk of a single-part archive; its\n  \
             central directory contains {entries}.\n  \
             The central directory is {size} bytes long,\n  \
             and its (expected) offset in bytes from the beginning of the zipfile\n  \
             is {offset}.\n\n"
        )
    } else {
        let [this_disk, first_disk] = [end.this_disk, end.directory_disk].map(|disk| u64::from(disk) + 1);
        let (here, verb) =
            (end.entries_on_this_disk, if end.entries_on_this_disk == 1 { "is" } else { "are" });
        format!(
            "  This zipfile constitutes disk {this_disk} of a multi-part archive.  The central\n  \
             directory starts on disk {first_disk} at an offset within that archive part\n  \
             of {offset} bytes.  The entire\n  \
             central directory is {size} bytes long.\n  \
             {here} of the archive entries {verb} contained within this zipfile volume,\n  \
             out of a total of {entries}.\n\n"
        )
    };
    say_lines(selection, &summary);
}

pub(super) fn say_entries(selection: &Selection) {
    let mut selected = selection.entries.iter().peekable();
    let mut previous_end = None;
    for (index, entry) in selection.archive.entries.iter().enumerate() {
        if selected.next_if(|&&next| std::ptr::eq(next, entry)).is_none() {
            previous_end = None;
            continue;
        }
        say_lines(
            selection,
            &format!("\nCentral directory entry #{}:\n---------------------------\n\n", index + 1),
        );
        let header = &entry.header;
        let narrow = [header.uncompressed_size, header.compressed_size, header.local_header_offset];
        let [.., offset] = extra::widen(narrow, entry.extra());

        let len = i128::from(entry.compressed_size)
            + (LocalHeader::SIZE + entry.raw_name().len() + extra_fields::likely_local_len(entry)) as i128;
        if let Some(gap) = previous_end
            .replace(i128::from(offset) + len)
            .map(|end| i128::from(offset) - end)
            .filter(|&gap| gap != 0)
        {
            say_lines(selection, &format!("  There are an extra {gap} bytes preceding this file.\n\n"));
        }
        say_lines(selection, &format!("  {}\n\n", selection.shown_name(entry)));
        say_fields(entry, offset, |label, value| selection.say(&format!("  {label:48}{value}")));
        say_lines(selection, &extra_fields::describe(entry));
        if entry.comment().is_empty() {
            say_lines(selection, "\n  There is no file comment.");
        } else {
            say_lines(
                selection,
                "\n------------------------- file comment begins ----------------------------",
            );
            selection.say_comment(entry.comment());
            selection.say("-------------------------- file comment ends -----------------------------");
        }
    }
}

fn say_fields(entry: &Entry, offset: u64, say: impl Fn(&str, &str)) {
    let (header, method) = (&entry.header, entry.true_method());
    let [version_needed, host_needed] = header.version_needed.to_le_bytes();
    let host = Host::numbered(header.host_system);
    let either = |bit: u16, set, clear| if header.flags & bit != 0 { set } else { clear };
    say("offset of local header from start of archive:", &offset.to_string());
    say("", &format!("({offset:016X}h) bytes"));
    say("file system or operating system of origin:", &host.name());
    say("version of encoding software:", &version(header.version_made_by));
    say("minimum file system compatibility required:", &Host::numbered(host_needed).name());
    say("minimum software version required to extract:", &version(version_needed));
    say("compression method:", &method_name(method));
    // APPNOTE 4.4.4 gives bits 1 and 2 a meaning for these methods.
    if method == Method::IMPLODE {
        say("size of sliding dictionary (implosion):", either(1 << 1, "8K", "4K"));
        say("number of Shannon-Fano trees (implosion):", either(1 << 2, "3", "2"));
    } else if matches!(method, Method::DEFLATE | Method::DEFLATE64) {
        let levels = ["normal", "maximum", "fast", "superfast"];
        say("compression sub-type (deflation):", levels[usize::from(header.flags >> 1 & 3)]);
    }
    say("file security status:", either(flag::ENCRYPTED, "encrypted", "not encrypted"));
    say("extended local header:", either(flag::HAS_DESCRIPTOR, "yes", "no"));
    say("file last modified on (DOS date/time):", &time(entry.dos_time().parts()));
    let has_unix_time =
        [extra::TIMESTAMP, extra::OLD_UNIX].iter().any(|&id| extra::find(entry.extra(), id).is_some());
    if let Some(seconds) = entry.exact_time().filter(|_| has_unix_time) {
        for (zone, name) in [(&*LOCAL, "local"), (&TimeZone::UTC, "UTC")] {
            say(
                "file last modified on (UT extra field modtime):",
                &format!("{} {name}", time(clock_parts(seconds, zone))),
            );
        }
    }
    say("32-bit CRC value (hex):", &format!("{:08x}", header.crc32));
    say("compressed size:", &format!("{} bytes", entry.compressed_size));
    say("uncompressed size:", &format!("{} bytes", entry.size));
    say("length of filename:", &format!("{} characters", header.name_length));
    say("length of extra field:", &format!("{} bytes", header.extra_length));
    say("length of file comment:", &format!("{} characters", header.comment_length));
    say("disk number on which file begins:", &format!("disk {}", u32::from(header.start_disk) + 1));
    let content = if header.internal_attributes & 2 != 0 { "ebcdic" } else { "binary" };
    say("apparent file type:", if is_marked_text(entry) { "text" } else { content });
    let (external, mode) = (header.external_attributes, header.external_attributes >> 16);
    match host.style {
        Style::Unix => say(&format!("Unix file attributes ({mode:06o} octal):"), &mode_letters(mode)),
        Style::Amiga => say(&format!("Amiga file attributes ({mode:06o} octal):"), &attributes::amiga(mode)),
        Style::Vms => {
            // The system has the owner's rights.
            let [owner, group, world] = attributes::vms(mode);
            say(
                &format!("VMS file attributes ({mode:06o} octal):"),
                &format!("({owner},{owner},{group},{world})"),
            );
        }
        Style::Dos => say("non-MSDOS external file attributes:", &format!("{:06X} hex", external >> 8)),
    }
    say(&format!("MS-DOS file attributes ({:02X} hex):", external & 0xff), &attributes::dos_words(external));
}

fn time([year, month, day, hour, minute, second]: [u16; 6]) -> String {
    format!("{year} {} {day} {hour:02}:{minute:02}:{second:02}", month_name(month))
}

/// In Info-ZIP's words, where it has any.
fn method_name(method: Method) -> String {
    let name = match method.0 {
        0 => "none (stored)",
        1 => "shrunk",
        number @ 2..=5 => return format!("reduced (factor {})", number - 1),
        6 => "imploded",
        7 => "tokenized",
        8 => "deflated",
        9 => "deflated (enhanced-64k)",
        10 => "imploded (PK DCL)",
        12 => "bzipped",
        14 => "LZMA-ed",
        18 => "tersed (IBM)",
        19 => "LZ77-compressed (IBM)",
        97 => "WavPacked",
        98 => "PPMd-ed",
        number => return format!("{} ({number})", method.name()),
    };
    name.into()
}
