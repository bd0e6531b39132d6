//! Reading what surrounds one DEFLATE stream: the header and the trailer of a gzip member (RFC 1952 §2.3) or of a zlib
//! stream (RFC 1950 §2.2).
//!
//! This is a state machine that does no I/O and allocates nothing. It can stop at any byte, and shows each field to
//! its caller, who keeps what it wants.

use std::io;
use std::ops::Range;

use super::error::FormatError;
use super::header::{Container, DEFLATE, HeaderField, MAGIC, ZLIB_HAS_DICTIONARY, flag};
use super::trailer::MemberChecksum;
use crate::deflate::decode::Observer;
use crate::io::{Checksum, Crc32};

/// A part of the file outside its DEFLATE streams.
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Part<'a> {
    /// A field before it is checked. A text or the extra field may come in pieces.
    Header(HeaderField, &'a [u8]),
    /// A field of a trailer, and whether the data agrees with it.
    Check { name: &'static str, recorded: u32, agrees: bool },
    /// Padding after the last member.
    Zeros,
}

/// An observer that sees the container too. `deflatesplain` is built on it.
pub trait Inspector: Observer {
    fn see_part(&mut self, bytes: Range<u64>, part: Part) -> io::Result<()>;
}

impl Inspector for () {
    fn see_part(&mut self, _: Range<u64>, _: Part) -> io::Result<()> {
        Ok(())
    }
}

/// What comes next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Header(HeaderField),
    /// The stream cannot be read without the dictionary that has this Adler-32.
    Dictionary(u32),
    Stream,
    Checksum,
    /// ISIZE.
    Length,
    End,
}

#[derive(Clone)]
pub struct FieldReader {
    container: Container,
    place: Place,
    /// The greatest window that a zlib header may state.
    max_window: usize,
    /// The first `held` bytes of a number that the input ended within.
    number: [u8; 4],
    held: usize,
    /// FLG of gzip, or CMF of zlib.
    flags: u8,
    extra_left: usize,
    /// Of the header so far, if it ends with a CRC.
    header_crc: u32,
    checksum: MemberChecksum,
    length: u64,
    /// If not, no checksum is computed and any trailer is accepted.
    pub verifies: bool,
}

impl FieldReader {
    pub fn new(container: Container, max_window: usize) -> FieldReader {
        let first = if container == Container::Gzip { HeaderField::Magic } else { HeaderField::ZlibMethod };
        FieldReader {
            container,
            place: Place::Header(first),
            max_window,
            number: [0; _],
            held: 0,
            flags: 0,
            extra_left: 0,
            header_crc: 0,
            checksum: MemberChecksum::new(container),
            length: 0,
            verifies: true,
        }
    }

    /// Within a stream that has given `length` bytes with this checksum.
    pub fn within_stream(container: Container, checksum: u32, length: u64) -> FieldReader {
        let checksum = MemberChecksum::resume(container, checksum);
        FieldReader { place: Place::Stream, checksum, length, ..FieldReader::new(container, 0) }
    }

    pub fn container(&self) -> Container {
        self.container
    }

    pub fn place(&self) -> Place {
        self.place
    }

    /// Of the content so far.
    pub fn checksum(&self) -> u32 {
        self.checksum.value()
    }

    /// Goes on from `Place::Dictionary`.
    pub fn begin_stream(&mut self) {
        self.place = Place::Stream;
    }

    /// Goes on from `Place::Stream`, once all the content has been given to `update`.
    pub fn end_stream(&mut self) {
        self.place = Place::Checksum;
    }

    /// How many bytes complete the next field, or a piece of it if it is a text. `None` if no field is next.
    #[inline(always)]
    pub fn wanted(&self) -> Option<usize> {
        use HeaderField::*;
        let len = match self.place {
            Place::Header(Extra) => self.extra_left,
            Place::Header(Method | Flags | Effort | System | Name | Comment | ZlibMethod | ZlibFlags) => 1,
            Place::Header(Magic | ExtraLength | Crc) => 2,
            Place::Header(Modified | DictionaryId) | Place::Checksum | Place::Length => 4,
            Place::Dictionary(_) | Place::Stream | Place::End => return None,
        };
        Some(len - self.held)
    }

    /// The error if the input ends `unread` bytes after `offset`, which is where `read` has come to.
    pub fn early_end(&self, offset: u64, unread: usize) -> FormatError {
        match self.place {
            Place::Header(_) => FormatError::EarlyEnd(offset + unread as u64, "the rest of the header"),
            _ => FormatError::EarlyEnd(offset - self.held as u64, "the trailer"),
        }
    }

    /// Reads the next field, or as much of it as `input` has, and moves `input` past that. It starts at byte `offset`.
    /// Each field is shown before it is checked. The fixed fields of a gzip header may all be read at once.
    #[inline(always)]
    pub fn read<E: From<FormatError>>(
        &mut self,
        input: &mut &[u8],
        offset: u64,
        mut see: impl FnMut(Range<u64>, Part) -> Result<(), E>,
    ) -> Result<(), E> {
        use HeaderField::*;
        // A step for each of these would be a tenth of the time of a short member.
        if self.place == Place::Header(Magic)
            && self.held == 0
            && let Some((fixed @ &[id1, id2, DEFLATE, flags, ..], rest)) = input.split_first_chunk::<10>()
            && [id1, id2] == MAGIC
            && flags & (flag::RESERVED | flag::HEADER_CRC) == 0
        {
            let fields = [
                (Magic, 0, 2),
                (Method, 2, 3),
                (Flags, 3, 4),
                (Modified, 4, 8),
                (Effort, 8, 9),
                (System, 9, 10),
            ];
            for (field, start, end) in fields {
                see(offset + start as u64..offset + end as u64, Part::Header(field, &fixed[start..end]))?;
            }
            (*input, self.flags) = (rest, flags);
            self.place = self.optional_field_after(System);
            return Ok(());
        }
        let Some(wanted) = self.wanted() else { return Ok(()) };
        let (count, is_whole) = match self.place {
            Place::Header(Name | Comment) => {
                input.iter().position(|&byte| byte == 0).map_or((input.len(), false), |end| (end + 1, true))
            }
            _ => (wanted.min(input.len()), wanted <= input.len()),
        };
        let (mut bytes, rest) = input.split_at(count);
        *input = rest;
        let (span, mut number) = (offset - self.held as u64..offset + count as u64, self.number);
        match self.place {
            Place::Header(Extra) => self.extra_left -= count,
            Place::Header(Name | Comment) => {}
            _ => {
                // Bytes that are stored one by one would stall the load of the whole number.
                let new = bytes.iter().rev().fold(0, |new, &byte| new << 8 | u32::from(byte));
                number = (u32::from_le_bytes(number) | new << (8 * self.held)).to_le_bytes();
                if !is_whole {
                    (self.number, self.held) = (number, self.held + count);
                    return Ok(());
                }
                bytes = &number[..self.held + count];
                (self.number, self.held) = ([0; _], 0);
            }
        }
        let Place::Header(field) = self.place else { return self.check_trailer(number, span, see) };
        see(span.clone(), Part::Header(field, bytes))?;
        if self.container == Container::Gzip && self.flags & flag::HEADER_CRC != 0 && field != Crc {
            self.add_to_header_crc(bytes);
        }
        if is_whole {
            self.place = self.check_header(field, number, span.start)?;
        }
        Ok(())
    }

    fn add_to_header_crc(&mut self, bytes: &[u8]) {
        let mut crc = Crc32::new_with_initial(self.header_crc);
        crc.update(bytes);
        self.header_crc = crc.finalize();
    }

    /// Checks the field that has been read, and returns what follows it.
    #[inline(always)]
    fn check_header(
        &mut self,
        field: HeaderField,
        number: [u8; 4],
        offset: u64,
    ) -> Result<Place, FormatError> {
        use HeaderField::*;
        let (value, byte) = (u32::from_le_bytes(number), number[0]);
        let next = match field {
            Magic if number[..2] != MAGIC => return Err(FormatError::NotHeader(offset, Container::Gzip)),
            Magic => Method,
            Method if byte != DEFLATE => return Err(FormatError::Method(offset, byte)),
            Method => Flags,
            // RFC 1952 §2.3.1.2: a reserved bit could announce a field that we would misread, so it is an error.
            Flags if byte & flag::RESERVED != 0 => return Err(FormatError::ReservedFlags(offset, byte)),
            Flags => {
                self.flags = byte;
                if byte & flag::HEADER_CRC != 0 {
                    self.add_to_header_crc(&[MAGIC[0], MAGIC[1], DEFLATE, byte]);
                }
                Modified
            }
            Modified => Effort,
            Effort => System,
            ExtraLength => {
                self.extra_left = value as usize;
                Extra
            }
            System | Extra | Name | Comment => return Ok(self.optional_field_after(field)),
            // RFC 1952 §2.3.1: CRC16 is the low half of the CRC-32 of the header before it.
            Crc if self.verifies && value != self.header_crc & 0xffff => {
                let (recorded, computed) = (value, self.header_crc & 0xffff);
                return Err(FormatError::Mismatch {
                    offset,
                    name: FormatError::HEADER_CRC,
                    recorded,
                    computed,
                });
            }
            Crc => return Ok(Place::Stream),
            ZlibMethod => {
                self.flags = byte;
                ZlibFlags
            }
            ZlibFlags => return self.check_zlib_header([self.flags, byte], offset - 1),
            DictionaryId => return Ok(Place::Dictionary(u32::from_be_bytes(number))),
        };
        Ok(Place::Header(next))
    }

    fn optional_field_after(&self, last: HeaderField) -> Place {
        use HeaderField::*;
        let optional = [
            (flag::EXTRA, ExtraLength),
            (flag::NAME, Name),
            (flag::COMMENT, Comment),
            (flag::HEADER_CRC, Crc),
        ];
        let next = optional.into_iter().find(|&(flag, field)| self.flags & flag != 0 && field > last);
        next.map_or(Place::Stream, |(_, field)| Place::Header(field))
    }

    /// RFC 1950 §2.2: FCHECK makes the pair a multiple of 31, and CMF holds the method and the window's size.
    fn check_zlib_header(&self, header @ [cmf, flags]: [u8; 2], offset: u64) -> Result<Place, FormatError> {
        let (method, found) = (cmf & 15, 256 << (cmf >> 4));
        if !u16::from_be_bytes(header).is_multiple_of(31) {
            Err(FormatError::NotHeader(offset, Container::Zlib))
        } else if method != DEFLATE {
            Err(FormatError::Method(offset, method))
        } else if found > self.max_window {
            Err(FormatError::Window { offset, most: self.max_window, found })
        } else if flags & ZLIB_HAS_DICTIONARY != 0 {
            Ok(Place::Header(HeaderField::DictionaryId))
        } else {
            Ok(Place::Stream)
        }
    }

    /// Checks CRC32 or ISIZE, the length modulo 2³² (RFC 1952 §2.3.1), or ADLER32 (RFC 1950 §2.2).
    fn check_trailer<E: From<FormatError>>(
        &mut self,
        number: [u8; 4],
        span: Range<u64>,
        mut see: impl FnMut(Range<u64>, Part) -> Result<(), E>,
    ) -> Result<(), E> {
        let (name, recorded, computed, next) = match (self.container, self.place) {
            (Container::Zlib, _) => ("Adler-32", u32::from_be_bytes(number), self.checksum(), Place::End),
            (_, Place::Checksum) => ("CRC-32", u32::from_le_bytes(number), self.checksum(), Place::Length),
            _ => (FormatError::LENGTH, u32::from_le_bytes(number), self.length as u32, Place::End),
        };
        see(span.clone(), Part::Check { name, recorded, agrees: recorded == computed })?;
        if self.verifies && recorded != computed {
            return Err(FormatError::Mismatch { offset: span.start, name, recorded, computed }.into());
        }
        self.place = next;
        Ok(())
    }
}

impl Checksum for FieldReader {
    fn update(&mut self, content: &[u8]) {
        if self.verifies {
            self.checksum.update(content);
        }
        self.length += content.len() as u64;
    }
}
