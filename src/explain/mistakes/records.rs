//! The trials of a zip's records. Each reads them as a mistaken program lays them out, and writes them again as they
//! should be. Whether that gives a sound zip is for the real parsers to say.

use std::collections::HashMap;

use super::table::{Diagnosis, Layout, MISTAKES, Writer};
use crate::explain::value::{Value, counted};
use crate::zip::records::*;

/// Each mistake that `file` seems to have, with the file as it would be without it.
pub fn repairs(file: &[u8]) -> impl Iterator<Item = (Diagnosis, Vec<u8>)> {
    MISTAKES.iter().filter_map(move |mistake| {
        let Writer::Records(layout) = mistake.writer else { return None };
        let mut repair = Repair { layout, file, at: 0, repaired: Vec::new(), example: None };
        repair.archive()?;
        let (offset, example) = repair.example?;
        let example = format!("at byte {offset}, {example}");
        Some((Diagnosis { mistake, offset: offset as u64, example }, repair.repaired))
    })
}

struct Repair<'a> {
    layout: Layout,
    file: &'a [u8],
    at: usize,
    repaired: Vec<u8>,
    /// The first place at which the mistake shows.
    example: Option<(usize, String)>,
}

impl<'a> Repair<'a> {
    /// `None` unless the file is local headers, central headers and an end record, with nothing else.
    fn archive(&mut self) -> Option<()> {
        // A program may take an offset or a size from the bytes that it wrote, and then the number moves with them.
        // If it adds up the handout's sizes instead, the number is right already.
        let mut moved = HashMap::new();
        while let (before, after) = self.place()
            && let Some(mut header) = self.fixed::<LocalHeader>()
        {
            moved.insert(before, after);
            let rest = usize::from(header.extra_length).checked_add(header.compressed_size as usize)?;
            let name = self.name::<LocalHeader>(&mut header.name_length, rest)?;
            self.append(&header, name, rest)?;
        }
        let start = self.place();
        while let Some(mut header) = self.fixed::<CentralHeader>() {
            let rest = usize::from(header.extra_length) + usize::from(header.comment_length);
            let name = self.name::<CentralHeader>(&mut header.name_length, rest)?;
            let offset = &mut header.local_header_offset;
            *offset = *moved.get(offset).unwrap_or(offset);
            self.append(&header, name, rest)?;
        }
        let stop = self.place();
        let mut end = self.fixed::<End>()?;
        if end.directory_offset == start.0 {
            end.directory_offset = start.1;
        }
        if end.directory_size == stop.0 - start.0 {
            end.directory_size = stop.1 - start.1;
        }
        self.append(&end, &[], end.comment_length.into())?;
        // A struct is also padded at its end, to a multiple of its widest field.
        let (left, tail) = (self.file.len() - self.at, End::SIZE.next_multiple_of(4) - End::SIZE);
        (left == 0 || left == tail && self.layout == Layout::Aligned).then_some(())
    }

    /// The current offset in the file, and in its repair.
    fn place(&self) -> (u32, u32) {
        (self.at as u32, self.repaired.len() as u32)
    }

    fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.file[self.at..].get(..len).inspect(|_| self.at += len)
    }

    /// Writes a record, and copies the `rest` bytes that follow its name.
    fn append(&mut self, record: &impl Record, name: &[u8], rest: usize) -> Option<()> {
        record.write(&mut self.repaired);
        self.repaired.extend(name);
        self.take(rest).map(|rest| self.repaired.extend(rest))
    }

    /// The fixed part of the next record, if that is of this kind.
    fn fixed<R: Record>(&mut self) -> Option<R> {
        let (start, mut right) = (self.at, R::SIGNATURE.to_vec());
        let signature = self.file[start..].get(..right.len())?;
        // A signature that is written as four bytes comes out right in any program.
        if signature == right {
            self.at += right.len();
        } else if self.layout == Layout::BigEndian && signature.iter().rev().eq(&right) {
            self.number::<R>("signature", right.len())?;
        } else {
            return None;
        }
        for &Field { name, size } in R::FIELDS {
            let padding = (self.at - start).next_multiple_of(size) - (self.at - start);
            if self.layout == Layout::Aligned && padding > 0 {
                let (count, field) = (counted(padding as u64, "unused byte"), name.replace('_', " "));
                let example = format!("the {} has {count} where its {field} should start", R::TITLE);
                self.example.get_or_insert((self.at, example));
                self.take(padding)?;
            }
            right.extend(self.number::<R>(name, size)?);
        }
        R::parse(&right)
    }

    /// The next field, with its lowest byte first.
    fn number<R: Record>(&mut self, name: &str, size: usize) -> Option<Vec<u8>> {
        let (at, written) = (self.at, self.take(size)?);
        let mut right = written.to_vec();
        if self.layout == Layout::BigEndian {
            right.reverse();
        }
        if right != written && self.example.is_none() {
            let (field, written, right) =
                (name.replace('_', " "), Value::Bytes(written), Value::Bytes(&right));
            let example =
                format!("the {field} field of the {} is {written}, but should be {right}", R::TITLE);
            self.example = Some((at, example));
        }
        Some(right)
    }

    /// The name, which `rest` bytes separate from the next record. Its `length` may or may not count a zero byte.
    fn name<R: Record>(&mut self, length: &mut u16, rest: usize) -> Option<&'a [u8]> {
        let name = self.take((*length).into())?;
        if self.layout != Layout::NulAfterName {
            return Some(name);
        }
        let name = match (name, &self.file[self.at..]) {
            ([name @ .., 0], _) => name,
            (_, [0, after @ ..]) if after.get(rest..).and_then(Signature::of).is_some() => {
                self.at += 1;
                name
            }
            _ => return Some(name),
        };
        *length = name.len() as u16;
        let example = format!("the byte 00 follows the name {} in the {}", Value::Text(name), R::TITLE);
        self.example.get_or_insert((self.at - 1, example));
        Some(name)
    }
}
