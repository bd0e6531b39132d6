//! Checking an output without zipkit: by flate2, by Info-ZIP, by 7-Zip, or by a plain reading of the format.

use std::collections::HashSet;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use flate2::bufread::{DeflateDecoder, MultiGzDecoder};

use crate::data::{Data, Form, PASSWORD};
use crate::inputs::Inputs;
use crate::job::{Edit, Job, Product, RANGE_BYTES};
use crate::launch::output_of;
use crate::sources::files_under;
use crate::{Problem, Result, generate};

/// What an update puts in its entry.
pub const NEW_CONTENT: &[u8] = b"This file has changed.\n";

pub fn check(job: &Job, output: &Path, inputs: &Inputs) -> Result<()> {
    let original = || inputs.path(job.data, Form::Plain);
    let name = job.data.file_name(Form::Plain);
    let decodes = |decode: fn(&[u8]) -> Option<Vec<u8>>| -> Result<bool> {
        Ok(decode(&fs::read(output)?) == Some(fs::read(original()?)?))
    };
    let unzip = |flag, archive: &Path, entry: Option<String>| {
        output_of(Command::new(inputs.program("unzip")?).arg(flag).arg(archive).args(entry))
    };
    let extracts = |program, flags: &[&str]| {
        let folder = inputs.empty_folder()?;
        output_of(Command::new(inputs.program(program)?).args(flags).arg(output).current_dir(&folder))?;
        are_same(&folder.path().join(&name), &original()?)
    };
    // Too many entries to extract; Info-ZIP still decodes each one and checks its CRC.
    let missing = || -> Result<_> { Ok(missing_entries(&unzip("-t", output, None)?, job.data)) };
    let is_right = match job.product {
        Product::Plain => are_same(output, &original()?)?,
        Product::Copy => are_same(output, &inputs.path(job.data, job.form)?)?,
        Product::Extracted => are_same(&output.join(&name), &original()?)?,
        Product::Gzip => decodes(|bytes| read_all(MultiGzDecoder::new(bytes)))?,
        Product::Deflate => decodes(|bytes| read_all(DeflateDecoder::new(bytes)))?,
        Product::CourseworkZip => decodes(first_entry)?,
        Product::Lz77 => decodes(expand_lz77)?,
        Product::Lz78 => decodes(expand_lz78)?,
        Product::Listing => missing_entries(&fs::read(output)?, job.data).is_empty(),
        Product::Zip if matches!(job.data, Data::Entries(_)) => missing()?.is_empty(),
        Product::Zip => extracts("unzip", &["-q"])?,
        Product::AesZip => extracts("7zz", &["x", &format!("-p{PASSWORD}")])?,
        Product::Edited(Edit::Delete) => missing()? == [job.entry()],
        Product::Edited(Edit::Update) => {
            missing()?.is_empty() && unzip("-p", output, Some(job.entry()))? == NEW_CONTENT
        }
        Product::Edited(Edit::Recompress) => {
            let is_kept =
                |flag| -> Result<_> { Ok(unzip(flag, output, None)? == unzip(flag, &original()?, None)?) };
            is_kept("-Z1")? && is_kept("-p")?
        }
        Product::Range(offset) => {
            // The data is `One`, repeated.
            let one = inputs.read(Data::One, Form::Plain)?;
            fs::read(output)?.iter().eq(one.iter().cycle().skip(offset % one.len()).take(RANGE_BYTES))
        }
        // Only zipkit reads an index. The row that reads a range shows that it is right.
        Product::Index | Product::Nothing => true,
    };
    if is_right { Ok(()) } else { Err(Problem::Failed("the output is wrong".into())) }
}

fn are_same(copy: &Path, original: &Path) -> Result<bool> {
    if original.is_file() {
        return Ok(fs::read(copy)? == fs::read(original)?);
    }
    let files = files_under(original)?;
    let is_copied = |file| are_same(&copy.join(file), &original.join(file)).is_ok_and(|same| same);
    Ok(files_under(copy).is_ok_and(|copies| copies == files) && files.iter().all(is_copied))
}

/// The generated files that a listing does not name.
fn missing_entries(listing: &[u8], data: Data) -> Vec<String> {
    let Data::Entries(count) = data else { unreachable!("only generated entries are listed") };
    let (listing, folder) = (String::from_utf8_lossy(listing), data.file_name(Form::Plain));
    let words: HashSet<&str> = listing.split_whitespace().collect();
    let names = (0..count).map(|number| format!("{folder}/{}", generate::entry_name(number)));
    names.filter(|name| !words.contains(name.as_str())).collect()
}

fn read_all(mut decoder: impl Read) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    decoder.read_to_end(&mut plain).ok().map(|_| plain)
}

fn first_entry(zip: &[u8]) -> Option<Vec<u8>> {
    let (header, rest) = zip.split_first_chunk::<30>()?;
    let length_at = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
    read_all(DeflateDecoder::new(rest.get(length_at(26) + length_at(28)..)?))
}

/// Right only for data without a `<`, which the format does not escape.
fn expand_lz77(text: &[u8]) -> Option<Vec<u8>> {
    let mut parts = str::from_utf8(text).ok()?.split('<');
    let mut plain = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (pair, literals) = part.split_once('>')?;
        let (length, distance) = pair.split_once(',')?;
        let start = plain.len().checked_sub(distance.parse().ok()?)?;
        for at in start..start + length.parse::<usize>().ok()? {
            plain.push(*plain.get(at)?);
        }
        plain.extend(literals.bytes());
    }
    Some(plain)
}

fn expand_lz78(file: &[u8]) -> Option<Vec<u8>> {
    const HEADER_BYTES: usize = 8;
    const FIRST_CODE: usize = 2;
    let mut bytes = file.get(HEADER_BYTES..)?.iter();
    let (mut buffer, mut held) = (0, 0);
    let mut take = |width: u32| {
        while held < width {
            buffer |= usize::from(*bytes.next()?) << held;
            held += 8;
        }
        let value = buffer % (1 << width);
        (buffer, held) = (buffer >> width, held - width);
        Some(value)
    };
    let mut plain = Vec::new();
    // By code, where each word lies in `plain`.
    let mut words = Vec::new();
    loop {
        if words.is_empty() || words.len() == usize::from(u16::MAX) {
            words.resize(FIRST_CODE, 0..0);
        }
        let (code, start) = (take(words.len().ilog2() + 1)?, plain.len());
        if code == 0 {
            return Some(plain);
        }
        plain.extend_from_within(words.get(code)?.clone());
        plain.push(take(8)? as u8);
        words.push(start..plain.len());
    }
}
