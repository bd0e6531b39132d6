//! The line that each entry gets, in Info-ZIP's form, and what the flags `-db` to `-dv` add to it.

use super::log::Log;
use super::request::{Action, Dots, Request, Shown};
use crate::archive::create::{Added, Event, Merge, Plan, Step};
use crate::cli::report::console;
use crate::cli::report::failure::Failure;
use crate::cli::report::progress::Totals;
use crate::explain::printable;
use crate::io::Sizes;
use crate::zip::{Entry, Kind, Method};

#[derive(Clone, Copy, Default)]
struct Amount {
    entries: u64,
    bytes: u64,
}

pub(super) struct Display<'a> {
    shown: Shown,
    encrypts: bool,
    action: Action,
    plan: &'a Plan<'a>,
    /// Of the entries that get a line.
    done: Amount,
    all: Amount,
    /// The content of files so far, for `-dg`.
    compressed: u64,
    /// The volumes, from 0, in which the current entry started and which is being written.
    entry_disk: u16,
    disk: u16,
    pub totals: Totals,
}

/// A size in at most four characters, rounded down.
fn short_size(bytes: u64) -> String {
    let unit = (0..6).find(|unit| bytes >> (10 * unit) < 1000).unwrap_or(6);
    let tenths = (u128::from(bytes) * 10) >> (10 * unit);
    match (unit, ["", "K", "M", "G", "T", "P", "E"][unit]) {
        (1.., suffix) if tenths < 100 => format!("{}.{}{suffix}", tenths / 10, tenths % 10),
        (_, suffix) => format!("{}{suffix}", tenths / 10),
    }
}

impl<'a> Display<'a> {
    pub fn new(request: &Request, plan: &'a Plan<'a>) -> Self {
        let (shown, action, none) = (request.shown, request.action, Amount::default());
        let encrypts = request.entries.encryption.is_some();
        let (done, all, totals) = (none, none, Totals::start());
        let mut display = Display {
            shown,
            encrypts,
            action,
            plan,
            done,
            all,
            compressed: 0,
            entry_disk: 0,
            disk: 0,
            totals,
        };
        let size = |(index, step): (usize, &Step)| match step {
            Step::Add { item, .. } => Some(item.size().unwrap_or(0)),
            Step::Copy(entry) => {
                (action.only_copies() || plan.merged_at(index).is_some()).then_some(entry.compressed_size)
            }
        };
        let sizes = plan
            .steps
            .iter()
            .enumerate()
            .filter_map(size)
            .chain(display.deleted().iter().map(|it| it.compressed_size));
        display.all = sizes.fold(none, |sum, size| Amount {
            entries: sum.entries + 1,
            bytes: sum.bytes.saturating_add(size),
        });
        display
    }

    fn deleted(&self) -> &'a [&'a Entry] {
        if self.action.only_copies() { &[] } else { &self.plan.dropped }
    }

    pub fn show_deletions(&mut self, log: &mut Log) {
        self.deleted().iter().for_each(|entry| self.old_entry("deleting", entry, log));
    }

    pub fn show(&mut self, event: Event<'a>, log: &mut Log) {
        match event {
            Event::Added(added) => self.added(&added, log),
            Event::Copied(entry) if self.action.only_copies() => self.old_entry(" copying", entry, log),
            Event::Merged(entry) => self.old_entry(" copying", entry, log),
            Event::Copied(_) => self.entry_disk = self.disk,
            Event::Unreadable(item, error) => {
                self.advance(item.size().unwrap_or(0));
                log.left_out(Failure::io(item.path(), &error))
            }
            Event::Compressed(bytes) if self.shown.dots == Dots::ForAllFiles => {
                let before = self.dot_count(self.compressed);
                self.compressed += bytes;
                log.show(&".".repeat(self.dot_count(self.compressed) - before));
                console::flush();
            }
            Event::Compressed(_) => {}
            Event::Volume(disk) => {
                self.disk = disk;
                if self.shown.new_parts {
                    log.line(|| format!("starting part {}", u32::from(disk) + 1));
                }
            }
        }
    }

    /// Ends the line of `-dg`'s dots.
    pub fn finish(&self, log: &Log) {
        if self.dot_count(self.compressed) > 0 {
            log.show("\n");
        }
    }

    fn dot_count(&self, bytes: u64) -> usize {
        bytes.checked_div(self.shown.dot_size).unwrap_or(0) as usize
    }

    fn advance(&mut self, bytes: u64) {
        self.done = Amount { entries: self.done.entries + 1, bytes: self.done.bytes.saturating_add(bytes) };
        self.entry_disk = self.disk;
    }

    fn prefix(&self, old: Option<&Entry>) -> String {
        let (shown, done, all) = (self.shown, self.done, self.all);
        let mut prefix = String::new();
        if shown.volumes {
            let [from, to] = [old.map_or(0, |entry| entry.header.start_disk), self.entry_disk].map(u32::from);
            prefix += &format!("{}>{}: ", from + 1, to + 1);
        }
        if shown.counts {
            prefix += &format!("{:3}/{:3} ", done.entries, all.entries - done.entries);
        }
        if shown.bytes {
            prefix += &format!("[{:>4}/{:>4}] ", short_size(done.bytes), short_size(all.bytes - done.bytes));
        }
        prefix
    }

    fn shown_size(&self, size: u64) -> String {
        if self.shown.short_sizes { format!(" ({})", short_size(size)) } else { String::new() }
    }

    fn old_entry(&mut self, verb: &str, entry: &'a Entry, log: &mut Log) {
        log.line(|| {
            let name = self.plan.name(Step::Copy(entry));
            format!("{}{verb}: {}{}", self.prefix(Some(entry)), printable(&name), self.shown_size(entry.size))
        });
        self.advance(entry.compressed_size);
    }

    fn added(&mut self, added: &Added, log: &mut Log) {
        let (shown, item, Sizes { original, compressed }) = (self.shown, added.item, added.sizes);
        if item.kind() != Kind::Folder {
            self.totals.add(original, compressed);
        }
        log.line(|| {
            let verb = match (added.replaces, self.action) {
                (None, _) => "  adding",
                (_, Action::Add(Merge::Freshen)) => "freshening",
                _ => "updating",
            };
            let mut line = format!("{}{verb}: {}", self.prefix(added.replaces), printable(item.name()));
            line += &self.shown_size(original);
            if shown.dots == Dots::ForEachFile && self.dot_count(original) > 0 {
                line += &format!(" {}", ".".repeat(self.dot_count(original)));
            }
            if shown.sizes_in_and_out {
                line += &format!("\t(in={original}) (out={compressed})");
            }
            let method = match added.method {
                Method::STORED => "stored",
                Method::BZIP2 => "bzipped",
                _ => "deflated",
            };
            format!("{line} ({method} {}%)", added.sizes.percent_saved().round() as i64)
        });
        if added.is_unconverted {
            log.note(item.path(), "it is not text, so its line ends are as they were");
        }
        if added.is_converted_binary {
            log.warn(item.path(), "it starts as text and is not, so the new line ends may have damaged it; add it without -l or -ll");
        }
        if added.replaces.is_some_and(Entry::is_encrypted) && !self.encrypts {
            log.note(
                item.path(),
                "its old entry was encrypted and the new one is not; use -e or --aes to encrypt it",
            );
        }
        self.advance(item.size().unwrap_or(0));
    }
}
