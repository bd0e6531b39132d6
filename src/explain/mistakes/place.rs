//! A place in a stream where a mistake shows, and its wording as an example.

use crate::explain::codebook::Word;
use crate::explain::value::{counted, escaped};

/// Bits that a right encoder would have written otherwise.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub bit: usize,
    pub subject: Subject,
    /// A code or a field, then any extra bits.
    pub written: [Word; 2],
    pub right: [Word; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Byte,
    Field(&'static str),
    Padding,
    Literal(u8),
    EndOfBlock,
    Length(u32),
    Distance(u32),
}

impl Place {
    /// A sentence for the student. `byte` and `bit` are its position in the file.
    pub fn describe(&self, byte: u64, bit: usize) -> String {
        let subject = match self.subject {
            Subject::Byte => {
                let (written, right) = (self.written[0].value(), self.right[0].value());
                return format!(
                    "byte {byte} is {written:#04x} ({written:08b}), but should be {right:#04x} ({right:08b})"
                );
            }
            Subject::Padding => {
                let count = counted(self.written[0].width().into(), "bit");
                return format!(
                    "at byte {byte}, bit {bit}, the next block should start, but {count} of padding come first"
                );
            }
            Subject::EndOfBlock if self.written[0].width() == 0 => {
                let code = self.right[0];
                return format!(
                    "at byte {byte}, bit {bit}, the code {code} should follow, but the file ends before it does"
                );
            }
            Subject::Field(name) => name.into(),
            Subject::Literal(literal) => format!("the literal \"{}\" ({literal})", escaped(&[literal])),
            Subject::EndOfBlock => "the end of the block".into(),
            Subject::Length(length) => format!("the length {length}"),
            Subject::Distance(distance) => format!("the distance {distance}"),
        };
        let [written, right] = [self.written, self.right].map(|[code, extra]| match extra.width() {
            _ if code.width() == 0 => "a code that this block lacks".into(),
            0 => code.to_string(),
            1 => format!("{code} and the extra bit {extra}"),
            _ => format!("{code} and the extra bits {extra}"),
        });
        format!(
            "at byte {byte}, bit {bit}, {subject} is written as {written}, but should be {right} (in stream order)"
        )
    }
}

/// A word with no extra bits.
pub(super) fn alone(word: Word) -> [Word; 2] {
    [word, Word::default()]
}
