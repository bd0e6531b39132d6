//! What `zip` says as it works, and the exit code that this adds up to.

use std::path::Path;

use super::{Zip, exit};
use crate::archive::create::{Added, Omission};
use crate::cli::commands::files::STDOUT;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Totals;
use crate::deflate::encode::Sizes;
use crate::explain::printable;
use crate::zip::Method;

pub(super) struct Log<'a> {
    flags: &'a Zip,
    pub archive: &'a Path,
    pub is_to_stdout: bool,
    pub code: u8,
    pub totals: Totals,
    met_itself: bool,
}

impl<'a> Log<'a> {
    pub fn new(flags: &'a Zip, path: Option<&'a Path>) -> Self {
        let archive = path.unwrap_or(Path::new(STDOUT));
        Log {
            flags,
            archive,
            is_to_stdout: path.is_none(),
            code: SUCCESS,
            totals: Totals::start(),
            met_itself: false,
        }
    }

    pub fn line(&self, text: impl FnOnce() -> String) {
        match (self.flags.quiet, self.is_to_stdout) {
            (true, _) => {}
            (_, true) => console::print_to_stderr(&(text() + "\n")),
            _ => console::say(&text()),
        }
    }

    /// A remark that leaves the exit code alone.
    pub fn note(&self, path: &Path, remark: &str) {
        if !self.flags.quiet {
            Failure::about(path, remark).report();
        }
    }

    pub fn left_out(&mut self, failure: Failure) {
        self.code = failure.with_code(exit::LEFT_OUT).report();
    }

    pub fn omitted(&mut self, path: &Path, why: Omission) {
        match why {
            Omission::Unreadable(error) => self.left_out(Failure::io(path, &error)),
            Omission::Dangling => self.note(path, "skipped a link to nothing; use -y to store the link"),
            Omission::Loop => {
                self.note(path, "skipped a link that leads in a circle; use -y to store the link")
            }
            Omission::Special => {
                self.note(path, "skipped a device, socket or pipe; use - to store standard input")
            }
            Omission::Archive => self.met_itself = true,
        }
    }

    pub fn added(&mut self, added: &Added) {
        let Sizes { original, compressed } = added.sizes;
        if !added.item.is_folder() {
            self.totals.add(original, compressed);
        }
        self.line(|| {
            let verb = if added.replaced { "updating" } else { "  adding" };
            let sizes = if self.flags.verbose {
                format!(" (in={original}) (out={compressed})")
            } else {
                String::new()
            };
            let method = if added.method == Method::STORED { "stored" } else { "deflated" };
            format!(
                "{verb}: {}{sizes} ({method} {}%)",
                printable(added.item.name()),
                added.sizes.percent_saved().round() as i64
            )
        });
    }

    pub fn nothing_to_do(&self) -> Outcome {
        let cause = match self.flags {
            // Each missing file has had its line.
            _ if self.code != SUCCESS => return Ok(exit::NOTHING_TO_DO),
            _ if self.met_itself => "an archive cannot be added to itself; name other files",
            Zip { delete: true, .. } => "nothing to delete; name entries that it has",
            _ => "nothing to add; name files, or folders with -r, and check any patterns",
        };
        Err(Failure::about(self.archive, cause).with_code(exit::NOTHING_TO_DO))
    }
}
