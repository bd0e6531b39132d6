//! `zcat --keep-broken`: what it says of the damage that it passes.

use std::path::Path;

use super::messages;
use super::request::Request;
use crate::archive::gzip::Kind;
use crate::archive::open::start_of;
use crate::cli::commands::files::Endpoints;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress;
use crate::gzip::rescue::{Damage, rescue};
use crate::io::{IoError, ReadAt, SeekableInput};

/// Writes all that can be decoded to standard output. `None` is standard input.
pub fn print(request: &Request, path: Option<&Path>) -> Outcome {
    let ends = Endpoints { input: path, output: None };
    let failed = |error| match error {
        IoError::Read(error) => request.system_failure(ends.input_name(), &error),
        IoError::Write(error) => request.system_failure(ends.output_name(), &error),
    };
    let input = ends.open_input()?;
    let mut output = ends.open_output(&input)?;
    let input = SeekableInput::new(input).map_err(IoError::Read).map_err(failed)?;
    let (name, start) = (messages::data_name(ends), start_of(&input));
    match Kind::of(&start) {
        // The damage may be in the first header.
        Kind::Gzip | Kind::Plain | Kind::PerhapsZlib => {}
        Kind::Zlib | Kind::Compress | Kind::Pack => {
            let cause = "only gzip can be read past damage; without --keep-broken, all before it is written";
            return Err(Failure::about(name, cause));
        }
        _ => return Err(Failure::about(name, messages::not_compressed(&start))),
    }
    let mut code = SUCCESS;
    let rescued = rescue(&input, &progress::meter(), &mut output, |damage| {
        code = request.fail(Failure::about(name, describe(damage, input.size())));
    });
    rescued.and_then(|()| output.commit().map_err(IoError::Write)).map_err(failed)?;
    Ok(code)
}

fn describe(Damage { error, input, output }: Damage, file_size: u64) -> String {
    let phrase = error.gnu_phrase().map(|phrase| format!("{phrase}: ")).unwrap_or_default();
    let next = if input.end == file_size { "no member follows" } else { "the next member is read" };
    let (first, last) = (input.start, input.end - 1);
    match output.is_empty() {
        true => format!("{phrase}{error}; bytes {first} to {last} are skipped, and {next}"),
        false => format!(
            "{phrase}{error}; bytes {first} to {last} gave only bytes {} to {} of the content, which may be wrong; \
            the rest of them is skipped, and {next}",
            output.start,
            output.end - 1
        ),
    }
}
