//! How Info-ZIP's `unzip` reads its command line, and which of its flags zipkit refuses.

use super::exit;
use crate::cli::front::args::{ArgRules, Negation};

const FOR_CLASSIC_MAC: &str = "it is for classic Mac OS";
const FOR_VMS: &str = "it is for VMS";

pub(super) const RULES: ArgRules = ArgRules {
    usage_code: exit::USAGE,
    bare_is_help: true,
    aliases: &[("-Z1", "--names"), ("-Z -1", "--names")],
    // Some distributions have -I for the code page of names from Unix.
    shorts: &[(":", "--allow-parents"), ("^", "--control-characters"), ("I", "--charset")],
    negation: Negation::Leading,
    opposites: &[["--text", "--binary"]],
    // To Info-ZIP, `unzip -x ARCHIVE` and `unzip -e ARCHIVE` mean "extract".
    idle_at_first: b"xe",
    lists: &["--exclude"],
    after_dashes: &["-d", "-x"],
    refused: &[
        ("-Z", "it runs zipinfo only as the first option"),
        ("-A", "it is for the OS/2 library"),
        ("-E", FOR_CLASSIC_MAC),
        ("-i", FOR_CLASSIC_MAC),
        ("-J", "it is for BeOS and classic Mac OS"),
        ("-N", "it is for the Amiga"),
        ("-s", "it is for MS-DOS, OS/2 and Windows"),
        ("-$", "it is for MS-DOS, OS/2 and Windows"),
        ("-S", FOR_VMS),
        ("-Y", FOR_VMS),
        ("-2", FOR_VMS),
        ("-/", "it is for RISC OS"),
    ],
    established: &[
        "--charset",
        "--destination",
        "--exclude",
        "--json",
        "--junk-paths",
        "--list",
        "--max-size",
        "--names",
        "--never-overwrite",
        "--overwrite",
        "--pipe",
        "--quiet",
        "--test",
        "--threads",
        "--verbose",
    ],
    environment: &[&["UNZIP", "UNZIPOPT"]],
    switches_to: Some(("-Z", "zipinfo")),
    ..ArgRules::PLAIN
};
