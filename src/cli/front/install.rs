//! `zipkit --install`: a link for each command, in place of nothing but an older link to a zipkit.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::table::Linked;
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::sys;

pub fn links(folder: &Path, set: Linked) -> Outcome {
    let program = std::env::current_exe().map(|path| path.canonicalize().unwrap_or(path));
    let program = program.map_err(|error| Failure::io("the running program", &error))?;
    fs::create_dir_all(folder).map_err(|error| Failure::io(folder, &error))?;
    // Beside the program a link is relative, so that the folder can be staged in one place and used in another.
    let target =
        folder.canonicalize().ok().and_then(|real| program.strip_prefix(real).ok()).unwrap_or(&program);
    let (mut count, mut code) = (0, SUCCESS);
    for path in set.commands().map(|command| folder.join(command.name)) {
        match sys::install_link(&path, target, &program) {
            Ok(()) => count += 1,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let kept = "is not a link to zipkit, so it is kept; move it away, or choose another folder";
                code = Failure::about(&path, kept).report();
            }
            Err(error) => return Err(Failure::io(&path, &error)),
        }
    }
    console::say(&format!("made {} in {}", console::count(count, "link"), shown(folder)));
    Ok(code)
}
