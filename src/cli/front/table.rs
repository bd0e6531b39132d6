//! The one table of commands. Dispatch, help, links, man pages and completions all come from it.

use std::ffi::OsStr;

use argh::CommandInfoWithArgs;

use super::args::ArgRules;
use super::run::Run;
use crate::cli::report::failure::Outcome;

use crate::cli::commands::{
    deflate, explain, funzip, gzip, lz78, myunzip, myzip, unzip, zip, zipcmp, zipinfo,
};

/// When a command gets a link of its own name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linked {
    Always,
    /// The link would hide one of the system's tools.
    OnRequest,
}

impl Linked {
    /// The sets of commands, as `--list` and `--install` name them.
    pub const SETS: [(&str, Linked); 2] = [("links", Always), ("compat", OnRequest)];

    pub fn commands(self) -> impl Iterator<Item = &'static Command> {
        COMMANDS.iter().filter(move |command| command.linked == self)
    }
}

pub struct Command {
    pub name: &'static str,
    pub summary: &'static str,
    pub linked: Linked,
    pub info: fn() -> CommandInfoWithArgs,
    pub rules: ArgRules,
    /// Flags that the name implies.
    pub implied: &'static [&'static str],
    pub parse_and_run: fn(&[&str]) -> Result<Outcome, argh::EarlyExit>,
}

const fn command<Arguments: Run>(name: &'static str, linked: Linked, summary: &'static str) -> Command {
    let parse_and_run = |words: &[&str]| Arguments::from_args(&["zipkit"], words).map(Run::run);
    Command {
        name,
        summary,
        linked,
        info: Arguments::get_args_info,
        rules: Arguments::ARG_RULES,
        implied: &[],
        parse_and_run,
    }
}

use Linked::{Always, OnRequest};

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    command::<zip::Zip>("zip", OnRequest, "Put files and folders in a zip archive"),
    command::<unzip::Unzip>("unzip", OnRequest, "Extract, list or test a zip archive"),
    command::<zipinfo::Zipinfo>("zipinfo", OnRequest, "List a zip archive in detail"),
    command::<funzip::Funzip>("funzip", OnRequest, "Write the first entry of a zip stream to standard output"),
    command::<zipcmp::Zipcmp>("zipcmp", OnRequest, "List what differs between two zip archives"),
    command::<gzip::Gzip>("gzip", OnRequest, "Compress files to .gz"),
    command::<gzip::Gzip>("gunzip", OnRequest, "Replace .gz files by their content, as gzip -d does").implying(&["--decompress"]),
    command::<gzip::Gzip>("zcat", OnRequest, "Decompress .gz files to standard output, as gzip -dc does").implying(&["--decompress", "--stdout"]),
    command::<gzip::Gzip>("uncompress", OnRequest, "Replace .Z or .gz files by their content, as gunzip does").implying(&["--decompress"]),
    command::<gzip::Pigz>("pigz", OnRequest, "Compress files to .gz, with the flags of pigz"),
    command::<gzip::Pigz>("unpigz", OnRequest, "Replace .gz files by their content, as pigz -d does").implying(&["--decompress"]),
    command::<myzip::Myzip0>("myzip0", Always, "Store one file in a zip, uncompressed"),
    command::<myunzip::Myunzip0>("myunzip0", Always, "Extract a zip without inflating it"),
    command::<deflate::Inflate>("inflate", Always, "Decompress a raw DEFLATE stream"),
    command::<deflate::Huffman>("huffman", Always, "Compress a file to a raw DEFLATE stream"),
    command::<deflate::Lz77>("lz77", Always, "Write a file's LZ77 tokens as text"),
    command::<myzip::Myzip>("myzip", Always, "Compress one file into a zip"),
    command::<myunzip::Myunzip>("myunzip", Always, "Extract a zip"),
    command::<explain::Zipsplain>("zipsplain", Always, "Explain every byte of a zip"),
    command::<explain::Deflatesplain>("deflatesplain", Always, "Explain every bit of a DEFLATE stream"),
    command::<gzip::Gzcomp>("gzcomp", Always, "Compress standard input to gzip on standard output"),
    command::<lz78::Encode>("encode", Always, "Compress with LZ78"),
    command::<lz78::Decode>("decode", Always, "Decompress LZ78"),
];

impl Command {
    const fn implying(self, implied: &'static [&'static str]) -> Command {
        Command { implied, ..self }
    }

    pub fn named(name: &OsStr) -> Option<&'static Command> {
        COMMANDS.iter().find(|command| name == command.name)
    }

    /// How the command is called without a link.
    pub fn in_full(&self) -> String {
        format!("zipkit {}", self.name)
    }
}
