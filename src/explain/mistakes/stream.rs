//! Trying each mistake on a DEFLATE stream, and deciding whether a trial that succeeds is proof.

use std::collections::HashSet;

use super::table::{Diagnosis, MISTAKES, Mistake, Proof, Writer};
use super::trial::{Guide, Original, Reading, read};

/// How many different codes are `Proof::Variety` in text.
const VARIETY_IN_TEXT: usize = 6;
/// How many bits make a stream long, for `Proof::SoundEnd`.
const BITS_FOR_SOUND_END: usize = 8 * 256;
/// With this many places, damage to one of them is most unlikely to change the size by as much as the mistake does.
const PLACES_FOR_SIZE: usize = 64;

pub enum Verdict {
    Proved(Diagnosis),
    /// The stream reads to its end with each of these mistakes, if there are any, but that may be chance.
    Unproved(Vec<&'static Mistake>),
}

impl Default for Verdict {
    fn default() -> Verdict {
        Verdict::Unproved(Vec::new())
    }
}

/// Tries each mistake on a stream that is known to be wrong, and that starts at `offset` in its file.
pub fn judge(stream: &[u8], offset: u64, original: Original) -> Verdict {
    let (mut suspects, mut decoder) = (Vec::new(), None);
    for mistake in &MISTAKES {
        let Writer::Stream(encoder, proof) = &mistake.writer else { continue };
        let guides: &[Guide] = match (original.content, proof) {
            (Some(content), _) => &[Guide::Content(content)],
            (None, Proof::Original) => &[],
            (None, Proof::Variety(_) | Proof::SoundEnd) => &[Guide::Text, Guide::Anything],
            (None, _) => &[Guide::Anything],
        };
        let reading = guides.iter().find_map(|&guide| read(stream, encoder, guide, original, &mut decoder));
        match reading {
            Some(reading) if reading.proves(*proof, original) => {
                let first = reading.places[0];
                let (offset, bit) = (offset + first.bit as u64 / 8, first.bit % 8);
                return Verdict::Proved(Diagnosis { mistake, offset, example: first.describe(offset, bit) });
            }
            Some(_) => suspects.push(mistake),
            None => {}
        }
    }
    Verdict::Unproved(suspects)
}

impl Reading {
    fn proves(&self, proof: Proof, original: Original) -> bool {
        let is_checked = original.content.is_some() || self.agrees && original.checksum.is_some();
        is_checked
            || match proof {
                Proof::Places(count) => self.places.len() >= count,
                Proof::SoundEnd => {
                    self.is_text || original.size.is_some() || self.places[0].bit >= BITS_FOR_SOUND_END
                }
                Proof::Variety(count) => {
                    let codes: HashSet<_> = self.places.iter().map(|place| place.written[0]).collect();
                    codes.len() >= if self.is_text { VARIETY_IN_TEXT } else { count }
                }
                Proof::Size => original.size.is_some() && self.places.len() >= PLACES_FOR_SIZE,
                Proof::Checksum | Proof::Original => false,
            }
    }
}
