//! Putting a result in the place of its original.

use std::fs::FileTimes;
use std::io;
use std::path::Path;

use super::read::Ending;
use super::rules::Rules;
use crate::archive::guard::{Guard, Original, Refusal};
use crate::io::{Existing, Output};
use crate::sys::{self, Dir, FileVersion, Metadata, Mode};

/// Starts the file at `path`, which replaces only the `older` one that the user has agreed to lose.
pub fn create_output(rules: &Rules, path: &Path, older: Option<&Metadata>) -> io::Result<Output<'static>> {
    // A build may make the same file twice at once, which loses nothing while the original stays.
    let existing = match rules.is_forced && rules.keeps_original {
        true => Existing::Replace,
        false => Existing::Unchanged(older.map(FileVersion::from)),
    };
    Output::create_in(Dir::current(), path, existing, Mode::PRIVATE)
}

/// What has been made of one input.
pub struct Conversion<'a> {
    /// `None` is standard input.
    pub path: Option<&'a Path>,
    /// The input, as it was when it was opened.
    pub original: &'a Metadata,
    pub output: Output<'static>,
    /// The time from the input's header, in seconds since 1970.
    pub saved_time: Option<i64>,
    pub ending: Ending,
}

impl Conversion<'_> {
    /// Commits the output, and then removes the original if the rules ask for that. Returns why it stays after all.
    pub fn commit(self, rules: &Rules) -> io::Result<Option<Refusal>> {
        let Conversion { path, original, mut output, saved_time, ending } = self;
        let removed =
            path.filter(|_| output.is_staged() && !rules.keeps_original).map(|path| Original::File {
                path: path.into(),
                version: original.into(),
                is_link: false,
                // As in GNU gzip and pigz, junk after the data is not content.
                is_faithful: ending != Ending::MoreEntries,
            });
        copy_metadata(path, original, saved_time, &mut output)?;
        let commit = || if rules.is_synchronous { output.commit_durably() } else { output.commit() };
        Ok(Guard::default().commit(commit, removed)?.pop().map(|(_, refusal)| refusal))
    }
}

/// Gives a new, private file the extended attributes, owner, access rights and times of the `original`, which is
/// at `path`.
pub fn copy_metadata(
    path: Option<&Path>,
    original: &Metadata,
    saved_time: Option<i64>,
    output: &mut Output,
) -> io::Result<()> {
    if let Some(path) = path.filter(|_| output.is_staged()) {
        sys::copy_attributes(path, output.file())?;
    }
    copy_times(original, saved_time, output);
    output.take_access_of(path, original);
    Ok(())
}

/// `saved_time`, in seconds since 1970, takes the place of the modification time. A stream is left alone.
pub fn copy_times(original: &Metadata, saved_time: Option<i64>, output: &Output) {
    if !output.is_staged() {
        return;
    }
    // A file system without times refuses these, and the content is whole all the same.
    if let (Ok(accessed), Ok(modified)) = (original.accessed(), original.modified()) {
        let _ = output.file().set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let _ = saved_time.map(|seconds| sys::file::set_modified(output.file(), seconds));
}
