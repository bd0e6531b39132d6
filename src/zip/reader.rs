//! An archive's central directory, read whole.

use std::borrow::Cow;

use super::extent;
use super::fallback::Fallback;
#[cfg(feature = "cli")]
use super::fallback::lacks_crcs;
use super::locate::follows_a_zip;
use super::method::MAX_DICTIONARY;
use super::records::{self, LocalHeader, SPLIT_MARKERS};
#[cfg(feature = "cli")]
use super::scan::{Loss, Salvage};
use super::{Charset, Directory, Entry, FormatError, names};
use crate::io::{Cursor, Error, IoError, Meter, ReadAt};

/// How an archive lies in its file or files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One zip in one file, perhaps after a program or other bytes.
    Whole,
    /// The last of several whole zips in one file.
    Several,
    /// In parts, each a file of its own.
    Split,
    /// The parts of a split archive, one after another in one file.
    Joined,
}

pub struct Archive<'a> {
    input: Box<dyn ReadAt + 'a>,
    /// Counts the entries' data as it is read.
    meter: Meter,
    comment: Vec<u8>,
    preamble: u64,
    is_charset_given: bool,
    pub(super) fallback: Fallback,
    /// Whether its entries are read unchecked, since its writer computed no CRCs. See `Fallback::Lenient`.
    pub lacks_crcs: bool,
    /// The largest dictionary, window or model that an entry's method may ask for.
    pub max_method_memory: u64,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    pub form: Form,
    pub directory: Directory,
    pub entries: Vec<Entry>,
    /// For names that do not say what they are in. `None` if there are none and no charset was named.
    pub charset: Option<Charset>,
    /// Why an entry reaches into another record, if one does.
    overlap: Option<FormatError>,
}

impl<'a> Archive<'a> {
    /// Detects the charset unless one is given.
    #[cfg(feature = "cli")]
    pub fn open(
        input: impl ReadAt + 'a,
        charset: Option<Charset>,
    ) -> Result<Archive<'a>, Error<FormatError>> {
        Archive::read(Box::new(input), false, charset, u64::MAX)
    }

    /// Refuses an archive of more than `max_entries` before it has read them.
    pub fn open_within(input: impl ReadAt + 'a, max_entries: u64) -> Result<Archive<'a>, Error<FormatError>> {
        Archive::read(Box::new(input), false, None, max_entries)
    }

    /// Also takes the last part of a split archive, whose entries' data is not to be read.
    #[cfg(feature = "cli")]
    pub fn open_to_list(
        input: impl ReadAt + 'a,
        charset: Option<Charset>,
    ) -> Result<Archive<'a>, Error<FormatError>> {
        Archive::read(Box::new(input), true, charset, u64::MAX)
    }

    fn read(
        input: Box<dyn ReadAt + 'a>,
        is_for_listing: bool,
        charset: Option<Charset>,
        max_entries: u64,
    ) -> Result<Archive<'a>, Error<FormatError>> {
        let mut cursor = Cursor::new(&*input);
        let directory = match Directory::search(&mut cursor) {
            Err(Error::Data(FormatError::NoEnd)) => {
                Directory::without_end(&mut cursor)?.ok_or(FormatError::NoEnd)?
            }
            found => found?,
        };
        let mut entries = read_headers(&directory, max_entries, &mut cursor)?;
        let mut form = Form::Whole;
        if directory.is_of_last_disk {
            form = match extent::place_in_joined_parts(&mut entries, &mut cursor)? {
                // Some writers number their one disk 1.
                true if !starts_with_marker(&mut cursor)? => Form::Whole,
                true => Form::Joined,
                false if is_for_listing => Form::Split,
                false => return Err(FormatError::Split.into()),
            };
        } else if input.disk_start(0).is_some() {
            form = Form::Split;
            for entry in &mut entries {
                let disk_start = input.disk_start(entry.disk()).unwrap_or(u64::MAX);
                entry.extent.start = entry.extent.start.saturating_add(disk_start);
            }
        }
        if extent::has_wrapped(&directory) {
            extent::unwrap_offsets(&mut entries, &directory, &mut cursor)?;
        }
        let mut overlap = extent::assign(&mut entries, &directory);
        if overlap.is_some() && !is_for_listing {
            extent::drop_repeats(&mut entries);
            overlap = extent::assign(&mut entries, &directory);
        }
        if extent::has_wrapped(&directory) {
            extent::unwrap_sizes(&mut entries);
        }
        // A part that is cut, or an offset at which no local header starts, means damage and not a zip bomb.
        let overlap = match overlap {
            Some(_) if let Some(disk) = extent::short_part(&entries, &*input) => {
                Some(FormatError::ShortPart(disk + 1))
            }
            Some(offset) => Some(match first_misplaced(&entries, &mut cursor)? {
                Some(misplaced) => FormatError::MisplacedEntry(misplaced),
                None => FormatError::Overlap(offset),
            }),
            None => None,
        };
        let archive = Archive::new(input, directory, entries, charset)?;
        if form == Form::Whole && follows_a_zip(&mut archive.cursor(), archive.preamble)? {
            form = Form::Several;
        }
        Ok(Archive { overlap, form, ..archive })
    }

    /// Finds the entries by their local headers, for an archive whose central directory is damaged. Also returns
    /// what could not be found.
    #[cfg(feature = "cli")]
    pub fn salvage(
        input: impl ReadAt + 'a,
        charset: Option<Charset>,
    ) -> Result<(Archive<'a>, Vec<Loss>), IoError> {
        Archive::from_salvage(Salvage::scan_unchecked(&input)?, input, charset)
    }

    /// Like `salvage`, and what is left of a cut or damaged entry is an entry too. See `Entry::is_remnant`.
    #[cfg(feature = "cli")]
    pub fn salvage_with_remnants(
        input: impl ReadAt + 'a,
        charset: Option<Charset>,
    ) -> Result<(Archive<'a>, Vec<Loss>), IoError> {
        let mut salvage = Salvage::scan_unchecked(&input)?;
        salvage.losses.retain(|loss| !matches!(loss, Loss::Cut(_) | Loss::Damaged(_)));
        salvage.entries.append(&mut salvage.remnants);
        salvage.entries.sort_by_key(|entry| entry.extent.start);
        Archive::from_salvage(salvage, input, charset)
    }

    #[cfg(feature = "cli")]
    fn from_salvage(
        Salvage { entries, losses, .. }: Salvage,
        input: impl ReadAt + 'a,
        charset: Option<Charset>,
    ) -> Result<(Archive<'a>, Vec<Loss>), IoError> {
        let directory = Directory::empty_at_end(&mut Cursor::new(&input))?;
        Ok((Archive::new(Box::new(input), directory, entries, charset)?, losses))
    }

    fn new(
        input: Box<dyn ReadAt + 'a>,
        directory: Directory,
        entries: Vec<Entry>,
        charset: Option<Charset>,
    ) -> Result<Archive<'a>, IoError> {
        let mut cursor = Cursor::new(&*input);
        let preamble = preamble(&entries, &directory, &mut cursor)?;
        let is_charset_given = charset.is_some();
        let charset = charset.or_else(|| names::detect(&entries));
        let comment = cursor.copy(directory.comment.clone(), u16::MAX.into())?;
        Ok(Archive {
            input,
            meter: Meter::default(),
            comment,
            preamble,
            is_charset_given,
            form: Form::Whole,
            directory,
            entries,
            charset,
            overlap: None,
            fallback: Fallback::None,
            lacks_crcs: false,
            max_method_memory: MAX_DICTIONARY,
        })
    }

    /// An archive whose entries overlap can be listed, but must not be read.
    pub fn check_overlap(&self) -> Result<(), FormatError> {
        self.overlap.clone().map_or(Ok(()), Err)
    }

    #[cfg(feature = "cli")]
    pub fn with_fallback(self, fallback: Fallback) -> Self {
        let lacks_crcs = fallback == Fallback::Lenient && lacks_crcs(&self.entries, &mut self.cursor());
        Archive { fallback, lacks_crcs, ..self }
    }

    #[cfg(feature = "cli")]
    pub fn with_meter(self, meter: Meter) -> Self {
        Archive { meter, ..self }
    }

    pub fn input(&self) -> &dyn ReadAt {
        &*self.input
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.input()).with_meter(self.meter.clone())
    }

    /// An entry's name with `/` between its parts: UTF-8, unless it was stored as a Unix file's bytes.
    pub fn name<'e>(&self, entry: &'e Entry) -> Cow<'e, [u8]> {
        match self.charset {
            Some(charset) if self.is_charset_given => names::decode_as(entry, charset),
            charset => names::decode(entry, charset),
        }
    }

    pub fn comment(&self) -> &[u8] {
        &self.comment
    }

    /// The size of what comes before the first record, such as a self-extractor's program.
    #[cfg(feature = "cli")]
    pub fn preamble(&self) -> u64 {
        self.preamble
    }
}

fn read_headers(
    directory: &Directory,
    max_entries: u64,
    cursor: &mut Cursor,
) -> Result<Vec<Entry>, Error<FormatError>> {
    let mut entries = Vec::new();
    let mut at = directory.headers.start;
    while at < directory.headers.end {
        match Entry::read(cursor, at..directory.headers.end, directory.shift)? {
            Some(_) if directory.count.max(entries.len() as u64 + 1) > max_entries => {
                return Err(FormatError::TooManyEntries(max_entries).into());
            }
            Some(entry) => at += entries.push_mut(entry).len() as u64,
            // A digital signature record may close the directory (APPNOTE 4.3.13).
            None if entries.len() as u64 == directory.count
                && cursor.copy(at..directory.headers.end, 4)? == b"PK\x05\x05" =>
            {
                break;
            }
            None => return Err(FormatError::BadCentralHeader(at).into()),
        }
    }
    // Writers without Zip64 let the count wrap, or stick at its limit.
    let (recorded, found) = (directory.count, entries.len() as u64);
    if recorded != found
        && (directory.zip64_end.is_some() || ![found % 65_536, found.min(65_535)].contains(&recorded))
    {
        return Err(FormatError::WrongCount { recorded, found }.into());
    }
    Ok(entries)
}

fn starts_with_marker(cursor: &mut Cursor) -> Result<bool, IoError> {
    Ok(cursor.copy(0..4, 4)?.first_chunk().is_some_and(|start| SPLIT_MARKERS.contains(start)))
}

/// The first offset that the directory gives for an entry, and where no local header starts.
fn first_misplaced(entries: &[Entry], cursor: &mut Cursor) -> Result<Option<u64>, IoError> {
    for entry in entries {
        if records::read::<LocalHeader>(cursor, entry.extent.start..u64::MAX)?.is_none() {
            return Ok(Some(entry.extent.start));
        }
    }
    Ok(None)
}

fn preamble(entries: &[Entry], directory: &Directory, cursor: &mut Cursor) -> Result<u64, IoError> {
    let first_entry = entries.iter().map(|entry| entry.extent.start).min().unwrap_or(u64::MAX);
    let len = first_entry.min(directory.headers.start);
    // The marker of a split archive, and the number that Firefox puts before a directory
    // that comes first, belong to the archive itself, so they are no preamble.
    let is_layout_mark = len == 4 && (len < first_entry || starts_with_marker(cursor)?);
    Ok(if is_layout_mark { 0 } else { len })
}
