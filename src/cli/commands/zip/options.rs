//! Turning `zip`'s flags into a request, once, and refusing those that do not go together.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::flags::Zip;
use super::request::*;
use crate::archive::create::{
    Compression, Dates, ExtraFields, LineEnds, Merge, Naming, Roots, Times, usual_stored_suffixes,
};
use crate::archive::filter::{Syntax, Wildcards};
use crate::cli::commands::files::with_suffix;
use crate::cli::commands::recompress;
use crate::cli::front::args::Arg;
use crate::cli::report::failure::Failure;
use crate::deflate::encode::Level;
use crate::sys;
use crate::zip::Method;
use crate::zip::crypto::Cipher;
use crate::zip::writer::{Format, Zip64};

/// The first time that a zip can record.
const START_OF_1980: i64 = 315_532_800;
const USUAL_DOT_SIZE: u64 = 10 << 20;

pub(super) enum Task {
    ShowVersion,
    Recompress { archives: Vec<PathBuf>, options: recompress::Options },
    Archive(Box<Request>),
}

impl Zip {
    pub(super) fn into_task(self) -> Result<Task, Failure> {
        if self.verbose && self.operands.is_empty() && !self.names_stdin {
            Ok(Task::ShowVersion)
        } else if self.recompress {
            self.recompression()
        } else {
            let request = self.request()?;
            self.conflict(&request)
                .or_else(|| self.path_conflict(&request))
                .map_or(Ok(Task::Archive(request.into())), |problem| Err(usage(problem)))
        }
    }

    fn request(&self) -> Result<Request, Failure> {
        // A self-extractor is a program, and often has no suffix.
        let adds_suffix = |word: &Arg| !(self.adjust_sfx && word.path().is_file());
        let input = self.operands.first().and_then(|word| archive_path(word, adds_suffix(word)));
        let action = self.action()?;
        let zip64 = match (self.force_zip64, self.no_zip64) {
            (true, _) => Zip64::Always,
            (_, true) => Zip64::Never,
            _ => Zip64::AsNeeded,
        };
        Ok(Request {
            action,
            output: self.output_file.as_ref().map_or_else(|| input.clone(), |word| archive_path(word, true)),
            input,
            is_in_place: self.output_file.is_none(),
            choice: self.choice()?,
            entries: self.entry_options()?,
            edits: self.edits(),
            merged: self.merge.iter().map(|word| merged_path(word.path())).collect(),
            replacements: self.rename.clone(),
            modes: self.chmod.clone(),
            sorts: self.reproducible && !self.keep_order,
            normalises: self.reproducible
                && !action.repairs()
                && (self.output_file.is_some() || !self.merge.is_empty() || !self.rename.is_empty()),
            lone_operand: self.operands.first().filter(|_| !self.has_names()).map(|word| word.path().into()),
            is_difference: self.difference_archive,
            moves: self.remove_files,
            test: self.test.then(|| self.unzip_command.clone().map_or(Test::Own, Test::Command)),
            listing: self.only_lists().then(|| self.listing()),
            unicode: self.unicode,
            format: Format {
                zip64,
                always_descriptors: self.force_descriptors,
                rewrites_copies: action.only_copies(),
            },
            split_size: self.split_size,
            temporary_folder: self.temp_path.as_ref().map(|word| word.path().into()),
            threads: self.threads,
            shown: self.shown(),
            log: self.logfile_path.as_ref().map(|word| LogOptions {
                path: with_default_suffix(word.path(), ".log"),
                appends: self.log_append,
                has_every_line: self.log_info,
            }),
        })
    }

    fn choice(&self) -> Result<Choice, Failure> {
        let directory = self.directory.as_ref().map(Arg::path);
        if let Some(path) = directory.filter(|path| !path.is_dir()) {
            return Err(
                Failure::about(path, "--directory needs a folder; check the path").with_code(exit::USAGE)
            );
        }
        let mut names: Vec<Arg> = self.operands.iter().skip(1).cloned().collect();
        if self.stdin_name.is_some() && names.is_empty() {
            names.push(Arg("-".into()));
        }
        let wildcards = match (self.no_wild, self.wild_stop_dirs) {
            (true, _) => Wildcards::Off,
            (_, true) => Wildcards::StopAtSlash,
            _ => Wildcards::MatchSlash,
        };
        let dates = [self.from_date, self.before_date];
        let [from, before] = dates.map(|date| date.map(|date| date.midnight));
        Ok(Choice {
            names,
            has_names_on_stdin: self.names_stdin,
            recursion: match (self.recurse_paths, self.recurse_patterns) {
                (_, true) => Recursion::Patterns,
                (true, _) => Recursion::Paths,
                _ => Recursion::None,
            },
            syntax: Syntax { wildcards, ..Syntax::default() },
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            dates: Dates { from, before },
            has_time_of_day: dates.iter().flatten().any(|date| date.has_time_of_day),
            naming: Naming { junks_paths: self.junk_paths, is_for_dos: self.dos_names },
            roots: Roots {
                directory: directory.map(PathBuf::from).unwrap_or_default(),
                prefix: self.prefix.clone().unwrap_or_default(),
            },
            stdin_name: self.stdin_name.as_ref().map_or_else(|| b"-".into(), |name| name.0.clone()),
            follows_gitignore: self.gitignore,
            keeps_links: self.symlinks,
            has_folder_entries: !self.no_dir_entries,
            reads_fifos: self.fifo,
            must_match: self.must_match,
        })
    }

    fn entry_options(&self) -> Result<EntryOptions, Failure> {
        let cipher = if self.aes { Cipher::Aes256 } else { Cipher::ZipCrypto };
        let source = match (&self.password, &self.password_file) {
            (Some(word), _) => PasswordSource::Word(word.clone()),
            (_, Some(file)) => PasswordSource::File(file.path().into()),
            _ => PasswordSource::Terminal,
        };
        Ok(EntryOptions {
            compression: self.compression(),
            encryption: self.encrypts().then_some((cipher, source)),
            line_ends: self.to_crlf.then_some(LineEnds::ToCrLf).or(self.from_crlf.then_some(LineEnds::ToLf)),
            times: self.times()?,
            extra_fields: if self.no_extra { ExtraFields::Essential } else { ExtraFields::All },
        })
    }

    fn compression(&self) -> Compression {
        let level = self.level.unwrap_or(Level::DEFAULT);
        let stored_suffixes = match &self.suffixes {
            _ if level >= Level::BEST => Vec::new(),
            Some(list) => {
                let suffixes = list.bytes().split(|byte| b":;".contains(byte));
                suffixes.filter(|suffix| !suffix.is_empty()).map(Vec::from).collect()
            }
            None if self.reproducible => Vec::new(),
            None => usual_stored_suffixes(),
        };
        Compression {
            method: self.compression_method.map_or(Method::DEFLATE, |name| name.0),
            level,
            stored_suffixes,
        }
    }

    fn times(&self) -> Result<Times, Failure> {
        if !self.reproducible {
            return Ok(Times::Own);
        }
        let epoch = std::env::var_os("SOURCE_DATE_EPOCH").filter(|epoch| !epoch.is_empty());
        let seconds = epoch.map_or(Some(START_OF_1980), |epoch| epoch.to_str()?.parse().ok());
        seconds
            .map(Times::Reproducible)
            .ok_or_else(|| usage("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970"))
    }

    fn edits(&self) -> Edits {
        Edits {
            adjusts_offsets: self.adjust_sfx,
            drops_preamble: self.junk_sfx,
            takes_latest_time: self.latest_time,
            reads_entry_comments: self.entry_comments,
            reads_archive_comment: self.archive_comment,
        }
    }

    fn listing(&self) -> Listing {
        let unicode_paths = match (self.show_just_unicode, self.show_unicode) {
            (true, _) => UnicodePaths::InPlaceOfName,
            (_, true) => UnicodePaths::BelowName,
            _ => UnicodePaths::Nowhere,
        };
        Listing { is_on_screen: !self.quiet && !self.log_files, unicode_paths }
    }

    fn shown(&self) -> Shown {
        Shown {
            is_quiet: self.quiet,
            sizes_in_and_out: self.verbose,
            short_sizes: self.display_usize,
            counts: self.display_counts,
            bytes: self.display_bytes,
            volumes: self.display_volume,
            new_parts: self.split_verbose,
            dots: match (self.display_globaldots, self.display_dots || self.dot_size.is_some()) {
                (true, _) => Dots::ForAllFiles,
                (_, true) => Dots::ForEachFile,
                _ => Dots::None,
            },
            dot_size: self.dot_size.map_or(USUAL_DOT_SIZE, |size| size.0),
        }
    }

    fn has_names(&self) -> bool {
        self.operands.len() > 1 || self.names_stdin || self.stdin_name.is_some()
    }

    fn only_lists(&self) -> bool {
        self.show_files || self.log_files || self.show_unicode || self.show_just_unicode
    }

    /// Whether `-sf` or its kin is given an archive alone.
    fn lists_entries(&self) -> bool {
        self.only_lists() && self.operands.len() == 1 && !self.has_names() && self.merge.is_empty()
    }

    fn encrypts(&self) -> bool {
        self.aes || self.encrypt || self.password.is_some() || self.password_file.is_some()
    }

    fn action(&self) -> Result<Action, Failure> {
        let actions = [
            (self.update, Action::Add(Merge::Newer)),
            (self.freshen, Action::Add(Merge::Freshen)),
            (self.filesync, Action::Add(Merge::Mirror)),
            (self.delete, Action::Delete),
            (self.copy_entries, Action::Copy),
            (self.fix, Action::Fix),
            (self.fixfix, Action::Salvage),
        ];
        match actions.iter().filter(|(is_given, _)| *is_given).collect::<Vec<_>>()[..] {
            [&(_, action)] => Ok(action),
            [] if self.difference_archive => Ok(Action::Add(Merge::Changed)),
            [] if self.lists_entries() => Ok(Action::List),
            [] if self.output_file.is_some() && !self.has_names() => Ok(Action::Copy),
            [] => Ok(Action::Add(Merge::All)),
            _ => Err(usage("give only one of -u, -f, -FS, -d, -U, -F and -FF")),
        }
    }

    fn conflict(&self, request: &Request) -> Option<&'static str> {
        let action = request.action;
        let (adds, repairs) = (matches!(action, Action::Add(_)), action.repairs());
        let reads_comments = self.entry_comments || self.archive_comment;
        let stores_stdin = adds && request.choice.names.iter().any(|word| word.bytes() == b"-")
            || request.input.is_none() && !self.has_names() && self.merge.is_empty();
        let needs_old = !matches!(action, Action::Add(Merge::All | Merge::Mirror))
            || !request.is_in_place
            || self.adjust_sfx
            || self.junk_sfx;
        let writes = !self.only_lists();
        Some(match () {
            _ if self.remove_files && !adds => "-m goes only with adding files",
            _ if self.encrypts() && action.only_copies() && writes && !self.test => {
                "only files that are added can be encrypted; extract the entries and add them again"
            }
            _ if needs_old && request.input.is_none() => "this needs an archive that is a file",
            _ if repairs && request.is_in_place => "-F and -FF need --out, for the repaired archive",
            _ if repairs && self.has_names() => "-F and -FF take no names; use -i or -x to choose entries",
            _ if (self.copy_entries || self.difference_archive) && request.is_in_place && writes => {
                "-U and -DF need --out, for the new archive"
            }
            _ if self.difference_archive && (!adds || self.filesync) => {
                "-DF goes only with adding files, -u or -f"
            }
            _ if action == Action::Add(Merge::Changed) && !self.has_names() => {
                "-DF needs the files to compare with the archive"
            }
            _ if self.stdin_name.is_some() && (!stores_stdin || self.names_stdin) => {
                "--stdin-name needs - among the files to add, and does not go with -@"
            }
            _ if self.recurse_paths && self.recurse_patterns => "give only one of -r and -R",
            _ if self.encrypts() && self.reproducible => {
                "encryption is random, so it cannot be --reproducible"
            }
            _ if self.password.is_some() && self.password_file.is_some() => {
                "give only one of -P and --password-file"
            }
            _ if self.password.as_ref().is_some_and(|word| word.bytes().is_empty()) => {
                "the password is empty"
            }
            _ if reads_comments && (stores_stdin || self.names_stdin && !io::stdin().is_terminal()) => {
                "-c and -z read standard input, so it cannot also give a file or names"
            }
            _ if writes && request.output.is_none() && io::stdout().is_terminal() => {
                "an archive is not written to a terminal; name a file, or redirect it"
            }
            _ => return None,
        })
    }

    /// The flags that choose and rename paths must each have something to work on.
    fn path_conflict(&self, request: &Request) -> Option<&'static str> {
        let action = request.action;
        let only_edits = !self.has_names()
            && action == Action::Add(Merge::All)
            && !(self.merge.is_empty() && self.rename.is_empty() && self.chmod.is_empty())
            && (request.input.is_some() || !self.merge.is_empty());
        let takes_files = matches!(action, Action::Add(_)) && !only_edits;
        Some(match () {
            _ if (self.directory.is_some() || self.gitignore) && !takes_files => {
                "--directory and --gitignore go only with adding files"
            }
            _ if only_edits && (self.remove_files || self.junk_paths || self.dos_names) => {
                "-m, -j and -k are for files that are added; name some, or leave those flags out"
            }
            _ if self.prefix.is_some() && !takes_files && !action.only_copies() && self.merge.is_empty() => {
                "--prefix needs files to add, --merge, or --out to copy the entries to"
            }
            _ if self.encrypts() && (only_edits && !self.test || takes_files && !self.merge.is_empty()) => {
                "only files that are added can be encrypted; add them in a run of their own"
            }
            _ if self.dos_names && !self.chmod.is_empty() => {
                "-k records no modes, so it does not go with --chmod"
            }
            _ if self.difference_archive && !self.rename.is_empty() => {
                "-DF copies no entries, so it does not go with --rename"
            }
            _ => return None,
        })
    }

    fn recompression(&self) -> Result<Task, Failure> {
        let chooses = !self.exclude.is_empty()
            || !self.include.is_empty()
            || self.from_date.or(self.before_date).is_some()
            || [
                self.names_stdin,
                self.recurse_paths,
                self.recurse_patterns,
                self.remove_files,
                self.no_dir_entries,
                self.gitignore,
                self.directory.is_some(),
                self.stdin_name.is_some(),
                !self.merge.is_empty(),
            ]
            .contains(&true);
        let changes_content = self.encrypts()
            || self.edits().any()
            || [
                self.junk_paths,
                self.dos_names,
                self.to_crlf,
                self.from_crlf,
                self.reproducible,
                self.no_extra,
                self.prefix.is_some(),
                !self.rename.is_empty(),
                !self.chmod.is_empty(),
            ]
            .contains(&true);
        let changes_layout = self.split_size.is_some()
            || self.compression_method.is_some()
            || self.suffixes.is_some()
            || [self.force_zip64, self.no_zip64, self.force_descriptors].contains(&true);
        let has_own_work = self.copy_entries
            || !matches!(self.action()?, Action::Add(Merge::All) | Action::Copy)
            || self.only_lists()
            || [&self.temp_path, &self.unzip_command, &self.logfile_path].iter().any(|value| value.is_some());
        if chooses || changes_content || changes_layout || has_own_work {
            return Err(usage(
                "--recompress keeps every entry as it is; it goes with a level, --out, --threads and -q",
            ));
        }
        if self.operands.is_empty() || self.output_file.is_some() && self.operands.len() > 1 {
            return Err(usage("--recompress needs an archive, and only one with --out"));
        }
        let out = self.output_file.as_ref().map(|word| word.path().into());
        Ok(Task::Recompress {
            archives: self.operands.iter().map(|word| word.path().into()).collect(),
            options: recompress::Options { level: self.level, threads: self.threads, out, quiet: self.quiet },
        })
    }
}

/// `None` is standard output.
fn archive_path(word: &Arg, adds_suffix: bool) -> Option<PathBuf> {
    let path =
        Some(word).filter(|word| !matches!(word.bytes(), b"-" | b"/dev/stdout" | b"/dev/fd/1"))?.path();
    let is_special = sys::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
    Some(if adds_suffix && !is_special { with_default_suffix(path, ".zip") } else { path.into() })
}

fn merged_path(named: &Path) -> PathBuf {
    if named.is_file() { named.into() } else { with_default_suffix(named, ".zip") }
}

fn with_default_suffix(path: &Path, suffix: &str) -> PathBuf {
    let has_suffix = path.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'.'));
    if has_suffix { path.into() } else { with_suffix(path, suffix) }
}
