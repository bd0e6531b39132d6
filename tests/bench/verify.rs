//! Checking an output without zipkit: by flate2, by Info-ZIP, or by a plain reading of the format.

use std::collections::HashSet;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use flate2::bufread::{DeflateDecoder, MultiGzDecoder};

use crate::data::{Data, Form};
use crate::inputs::{Inputs, files_under};
use crate::job::{Job, Product};
use crate::launch::output_of;
use crate::{Problem, Result};

pub fn check(job: &Job, output: &Path, inputs: &Inputs) -> Result<()> {
    let original = inputs.path(job.data, Form::Plain)?;
    let name = job.data.file_name(Form::Plain);
    let decodes = |decode: fn(&[u8]) -> Option<Vec<u8>>| -> Result<bool> {
        Ok(decode(&fs::read(output)?) == Some(fs::read(&original)?))
    };
    let unzip = || inputs.program("unzip").map(Command::new);
    let is_right = match job.product {
        Product::Plain => are_same(output, &original)?,
        Product::Extracted => are_same(&output.join(name), &original)?,
        Product::Gzip => decodes(|bytes| read_all(MultiGzDecoder::new(bytes)))?,
        Product::Deflate => decodes(|bytes| read_all(DeflateDecoder::new(bytes)))?,
        Product::CourseworkZip => decodes(first_entry)?,
        Product::Lz77 => decodes(expand_lz77)?,
        Product::Lz78 => decodes(expand_lz78)?,
        Product::Listing => names_every_file(&fs::read(output)?, &name, &original)?,
        // Too many to extract; Info-ZIP still decodes each one and checks its CRC.
        Product::Zip if matches!(job.data, Data::Entries(_)) => {
            names_every_file(&output_of(unzip()?.arg("-t").arg(output))?, &name, &original)?
        }
        Product::Zip => {
            let folder = inputs.empty_folder()?;
            output_of(unzip()?.arg("-q").arg(output).current_dir(&folder))?;
            are_same(&folder.path().join(name), &original)?
        }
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

fn names_every_file(listing: &[u8], name: &str, folder: &Path) -> Result<bool> {
    let listing = String::from_utf8_lossy(listing);
    let words: HashSet<&str> = listing.split_whitespace().collect();
    Ok(files_under(folder)?.iter().all(|file| words.contains(&*format!("{name}/{}", file.display()))))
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
