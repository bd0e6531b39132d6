//! `zip`'s flags, which are Info-ZIP's. The everyday ones come first.

use argh::{ArgsInfo, FromArgs};

use super::values::{ByteCount, Date, MethodName, SplitSize, StdinName, Unicode};
use crate::archive::create::ModeRule;
use crate::archive::rename::{Prefix, Replacement};
use crate::cli::front::args::Arg;
use crate::deflate::encode::Level;
use crate::parallel::Threads;

/// Adds each PATH to ARCHIVE, replacing entries of the same names. An existing archive is swapped for the
/// new one only once that is complete. ZIPOPT, or else ZIP, may hold options.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit zip -r photos.zip photos -x '*.tmp'",
    example = "zipkit zip -d photos.zip 'photos/drafts/*'",
    example = "zipkit zip -r --gitignore --prefix photos-1.0 release.zip --directory photos .",
    example = "zipkit zip -FF cut.zip --out fixed.zip",
    error_code(3, "the existing archive is damaged"),
    error_code(8, "the test of -T failed"),
    error_code(10, "no file could be made in the folder of -b"),
    error_code(11, "a file failed while it was read; nothing was written"),
    error_code(12, "nothing to do"),
    error_code(13, "the archive for -A, -J or -o is missing"),
    error_code(14, "the archive could not be written"),
    error_code(15, "the archive could not be created"),
    error_code(16, "bad arguments"),
    error_code(18, "a file or an entry was left out, or with -m kept; or a file that is needed is missing")
)]
pub struct Zip {
    /// the archive, then the files and folders to add. An archive's name without a suffix gets .zip. As the
    /// archive, - is standard output; as a file, standard input
    #[argh(positional, arg_name = "ARCHIVE PATH")]
    pub(super) operands: Vec<Arg>,
    /// add what is in folders; without this, a folder is stored empty
    #[argh(switch, short = 'r')]
    pub(super) recurse_paths: bool,
    /// print only errors
    #[argh(switch, short = 'q')]
    pub(super) quiet: bool,
    /// show each file's sizes
    #[argh(switch, short = 'v')]
    pub(super) verbose: bool,
    /// store names without their folders
    #[argh(switch, short = 'j')]
    pub(super) junk_paths: bool,
    /// store symbolic links as links
    #[argh(switch, short = 'y')]
    pub(super) symlinks: bool,
    /// leave out names that match; * matches / too, and @FILE reads patterns from a file
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    pub(super) exclude: Vec<Arg>,
    /// take only names that match
    #[argh(option, short = 'i', arg_name = "PATTERN...")]
    pub(super) include: Vec<Arg>,
    /// leave out .git, and what git would ignore
    #[argh(switch)]
    pub(super) gitignore: bool,
    /// read each PATH from this folder; the names in the archive do not have it
    #[argh(option, arg_name = "DIR")]
    pub(super) directory: Option<Arg>,
    /// put this folder before the name of each entry that is added, or copied to --out
    #[argh(option, arg_name = "DIR")]
    pub(super) prefix: Option<Prefix>,
    /// record this octal mode for the entries that match, as in 755:bin/*; the files stay as they are
    #[argh(option, arg_name = "MODE:PATTERN")]
    pub(super) chmod: Vec<ModeRule>,
    /// store standard input under this name
    #[argh(option, arg_name = "NAME")]
    pub(super) stdin_name: Option<StdinName>,
    /// read more paths from standard input, one to a line
    #[argh(switch, short = '@')]
    pub(super) names_stdin: bool,
    /// add only files that are new, or newer than their entries
    #[argh(switch, short = 'u')]
    pub(super) update: bool,
    /// delete the entries that match each PATH
    #[argh(switch, short = 'd')]
    pub(super) delete: bool,
    /// copy in the entries of these archives, as they are; names that clash are refused
    #[argh(option, arg_name = "FILE...")]
    pub(super) merge: Vec<Arg>,
    /// give an entry a new name, or a folder and all that it holds
    #[argh(option, arg_name = "OLD=NEW")]
    pub(super) rename: Vec<Replacement>,
    /// remove the files once the archive is safely on disk
    #[argh(switch, short = 'm', long = "move")]
    pub(super) remove_files: bool,
    /// test the new archive before it replaces the old
    #[argh(switch, short = 'T')]
    pub(super) test: bool,
    /// effort: 0 stores, 1 is fastest, 6 is the default, 12 is smallest; also -0 to -12
    #[argh(option, arg_name = "N")]
    pub(super) level: Option<Level>,
    /// encrypt with AES-256, and ask for a password if none is given
    #[argh(switch)]
    pub(super) aes: bool,
    /// ask for a password, and encrypt with the weak cipher that every unzip reads
    #[argh(switch, short = 'e')]
    pub(super) encrypt: bool,
    /// encrypt with this password, which other users can see in the list of processes
    #[argh(option, short = 'P', arg_name = "PASSWORD")]
    pub(super) password: Option<Arg>,
    /// encrypt with the password on the first line of a file
    #[argh(option, arg_name = "FILE")]
    pub(super) password_file: Option<Arg>,
    /// write parts of this size, such as 100m: NAME.z01 and so on, and last NAME.zip; 0 joins them
    #[argh(option, short = 's', arg_name = "SIZE")]
    pub(super) split_size: Option<SplitSize>,
    /// write the result here, and leave ARCHIVE as it is; also --out
    #[argh(option, short = 'O', arg_name = "FILE")]
    pub(super) output_file: Option<Arg>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    pub(super) threads: Threads,
    /// write the same bytes for the same content anywhere: sorted names, plain modes, and the time
    /// SOURCE_DATE_EPOCH or 1980-01-01; with --out or --merge, entries are compressed anew
    #[argh(switch)]
    pub(super) reproducible: bool,
    /// keep the order of the arguments, even with --reproducible
    #[argh(switch)]
    pub(super) keep_order: bool,
    /// make each archive that is named smaller, at level 12 unless one is given
    #[argh(switch)]
    pub(super) recompress: bool,
    /// add only files that are newer than their entries, and no new ones
    #[argh(switch, short = 'f')]
    pub(super) freshen: bool,
    /// add files that are new or changed, and delete the entries that have no file
    #[argh(switch)]
    pub(super) filesync: bool,
    /// write only files that are new or changed since ARCHIVE, to --out
    #[argh(switch)]
    pub(super) difference_archive: bool,
    /// copy the entries that match each PATH to --out
    #[argh(switch, short = 'U')]
    pub(super) copy_entries: bool,
    /// add to ARCHIVE; this is the default, and is done safely, through a copy
    #[argh(switch, short = 'g')]
    #[expect(dead_code, reason = "it asks for the default")]
    pub(super) grow: bool,
    /// copy the sound entries of a damaged archive to --out, by its central directory
    #[argh(switch, short = 'F')]
    pub(super) fix: bool,
    /// copy the whole entries of a cut or damaged archive to --out, by their local headers
    #[argh(switch)]
    pub(super) fixfix: bool,
    /// correct the offsets of an archive that was appended to a program
    #[argh(switch, short = 'A')]
    pub(super) adjust_sfx: bool,
    /// remove what precedes the first entry, such as a self-extractor
    #[argh(switch, short = 'J')]
    pub(super) junk_sfx: bool,
    /// take each PATH for a pattern, and add what matches it at any depth below this folder
    #[argh(switch, short = 'R')]
    pub(super) recurse_patterns: bool,
    /// take only what was modified on or after this day, as yyyy-mm-dd or mmddyyyy
    #[argh(option, short = 't', arg_name = "DATE")]
    pub(super) from_date: Option<Date>,
    /// take only what was modified before this day
    #[argh(option, arg_name = "DATE")]
    pub(super) before_date: Option<Date>,
    /// write nothing if a PATH matches nothing, or a file cannot be read
    #[argh(switch)]
    pub(super) must_match: bool,
    /// take no character for a wildcard
    #[argh(switch)]
    pub(super) no_wild: bool,
    /// let only ** match /
    #[argh(switch)]
    pub(super) wild_stop_dirs: bool,
    /// take [a-c] for a set of characters; this is the default
    #[argh(switch)]
    #[expect(dead_code, reason = "it asks for the default")]
    pub(super) regex: bool,
    /// store names with their folders, unless -j is given; this is the default
    #[argh(switch, short = 'p')]
    #[expect(dead_code, reason = "it asks for the default")]
    pub(super) paths: bool,
    /// store what named pipes give, and wait for it
    #[argh(switch)]
    pub(super) fifo: bool,
    /// make no entries for folders
    #[argh(switch, short = 'D')]
    pub(super) no_dir_entries: bool,
    /// write no extra fields: no exact times, and no owners
    #[argh(switch, short = 'X')]
    pub(super) no_extra: bool,
    /// store MS-DOS names and attributes
    #[argh(switch, short = 'k')]
    pub(super) dos_names: bool,
    /// quit, warn (the default) or ignore if an entry's two names differ; no, to mark no name as UTF-8;
    /// escape, to list names in ASCII
    #[argh(option, arg_name = "HOW", default = "Unicode::Warn")]
    pub(super) unicode: Unicode,
    /// change LF to CRLF in text files
    #[argh(switch, short = 'l')]
    pub(super) to_crlf: bool,
    /// change CRLF to LF in text files
    #[argh(switch)]
    pub(super) from_crlf: bool,
    /// store, deflate (the default) or bzip2
    #[argh(option, short = 'Z', arg_name = "METHOD")]
    pub(super) compression_method: Option<MethodName>,
    /// store files with these suffixes, below level 9 (default: .Z:.zip:.zoo:.arc:.lzh:.arj)
    #[argh(option, short = 'n', arg_name = "LIST")]
    pub(super) suffixes: Option<Arg>,
    /// write Zip64 records even where they are not needed
    #[argh(switch)]
    pub(super) force_zip64: bool,
    /// fail sooner than write Zip64 records; also -fz-
    #[argh(switch)]
    pub(super) no_zip64: bool,
    /// put each file's sizes after its data, as in a pipe
    #[argh(switch)]
    pub(super) force_descriptors: bool,
    /// read a line from standard input for each file, as its comment
    #[argh(switch, short = 'c')]
    pub(super) entry_comments: bool,
    /// read the archive's comment from standard input, up to a line with only a dot
    #[argh(switch, short = 'z')]
    pub(super) archive_comment: bool,
    /// give the archive the time of its latest entry
    #[argh(switch, short = 'o')]
    pub(super) latest_time: bool,
    /// make the archive in this folder, and then copy it to its place
    #[argh(option, short = 'b', arg_name = "FOLDER")]
    pub(super) temp_path: Option<Arg>,
    /// the shell command that -T tests with; {} stands for the archive, which otherwise comes last
    #[argh(option, arg_name = "COMMAND")]
    pub(super) unzip_command: Option<Arg>,
    /// list what would be done, or with no PATH the entries, and write nothing
    #[argh(switch)]
    pub(super) show_files: bool,
    /// the same, with the list only in the log; also -sf-
    #[argh(switch)]
    pub(super) log_files: bool,
    /// like -sf, and also list the name in each Unicode path field, escaped
    #[argh(switch)]
    pub(super) show_unicode: bool,
    /// like -sf, and list that name in place of the other
    #[argh(switch)]
    pub(super) show_just_unicode: bool,
    /// write warnings and errors to this file too; a name without a suffix gets .log
    #[argh(option, arg_name = "FILE")]
    pub(super) logfile_path: Option<Arg>,
    /// keep what the log has
    #[argh(switch)]
    pub(super) log_append: bool,
    /// put every line in the log
    #[argh(switch)]
    pub(super) log_info: bool,
    /// show how many entries are done and how many are left
    #[argh(switch)]
    pub(super) display_counts: bool,
    /// show how many bytes are done and how many are left
    #[argh(switch)]
    pub(super) display_bytes: bool,
    /// show each file's size
    #[argh(switch)]
    pub(super) display_usize: bool,
    /// show the parts that each entry comes from and goes to
    #[argh(switch)]
    pub(super) display_volume: bool,
    /// show a dot for every 10 MiB of each file
    #[argh(switch)]
    pub(super) display_dots: bool,
    /// show a dot for every 10 MiB of all files, even with -q
    #[argh(switch)]
    pub(super) display_globaldots: bool,
    /// show dots, each for this much; 0 shows none
    #[argh(option, arg_name = "SIZE")]
    pub(super) dot_size: Option<ByteCount>,
    /// say when each part is started
    #[argh(switch)]
    pub(super) split_verbose: bool,
}
