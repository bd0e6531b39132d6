//! Guessing a code page from a few names: the one in which they are the least surprising text.
//!
//! `chardetng` alone will not do. It does not know CP437, and it wants more text than a name has. So each
//! reading is priced in rough bits, from where its code page keeps the everyday characters, and the
//! detector, which knows the most frequent ones, has a vote.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

use super::Charset;

/// What a character that hardly occurs in names costs.
const RARE: usize = 24;

pub fn guess(sample: &[u8]) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let vote = Charset::Other(detector.guess(None, Utf8Detection::Deny));
    let vote_bits = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let bits = |&charset: &Charset| {
        // One name that is cut short, or from another system, must not rule out the code page of the rest.
        let name_bits =
            |name: &[u8]| charset.decode(name).map_or(RARE * name.len(), |it| text_bits(&it, charset));
        let bits: usize = sample.split(|&byte| byte == b'\n').map(name_bits).sum();
        bits + if charset == vote { 0 } else { vote_bits }
    };
    let others = [IBM866, SHIFT_JIS, GBK, BIG5, EUC_KR].map(Charset::Other);
    [Charset::Cp437].into_iter().chain(others).min_by_key(bits).unwrap_or(Charset::Cp437)
}

fn text_bits(text: &str, charset: Charset) -> usize {
    let own_bits = |character: char| match charset {
        _ if character.is_ascii() => 5,
        Charset::Other(encoding) if encoding == IBM866 => russian_bits(character),
        Charset::Other(encoding) => east_asian_bits(character, encoding),
        _ => western_bits(character),
    };
    let pair_bits = |(before, after): (char, char)| {
        let changes_script = before.is_ascii_alphabetic() && !after.is_ascii()
            || !before.is_ascii() && after.is_ascii_alphabetic();
        let is_late_capital = before.is_lowercase() && after.is_uppercase();
        5 * usize::from(is_late_capital) + 7 * usize::from(changes_script && charset != Charset::Cp437)
    };
    text.chars().map(own_bits).chain(text.chars().zip(text.chars().skip(1)).map(pair_bits)).sum()
}

fn western_bits(character: char) -> usize {
    match character {
        'é' | 'à' | 'ä' | 'ö' | 'ü' => 7,
        'á'..='ö' | 'ù'..='ü' | 'ß' => 9,
        'À'..='Ü' => 11,
        '°' | 'º' | 'ª' | '£' | '«' | '»' | '¿' | '¡' | '\u{a0}' => 13,
        _ => RARE,
    }
}

fn russian_bits(character: char) -> usize {
    match character {
        'а' | 'е' | 'и' | 'к'..='п' | 'р'..='т' | 'в' => 5,
        'б'..='я' => 7,
        'Ъ'..='Ь' => 14,
        'А'..='Я' => 8,
        'ё' | '№' => 10,
        _ => RARE,
    }
}

/// Each national standard sorts its ideographs into an everyday level and a rarer one.
fn east_asian_bits(character: char, encoding: &'static Encoding) -> usize {
    let code = match *encoding.encode(character.encode_utf8(&mut [0; 4])).0 {
        [lead, trail] => (lead, trail),
        _ => (0, 0),
    };
    match (character, code) {
        ('ぁ'..='ー', _) if encoding == SHIFT_JIS => 7,
        ('ｦ'..='ﾟ', _) => 10,
        ('\u{3000}'..='】' | '！'..='～', _) => 12,
        (_, (0x88..=0x98, _)) if encoding == SHIFT_JIS => 12,
        (_, (0x99..=0xea, _)) if encoding == SHIFT_JIS => 19,
        (_, (0xb0..=0xd7, 0xa1..)) if encoding == GBK => 12,
        (_, (0xd8..=0xf7, 0xa1..)) if encoding == GBK => 18,
        (_, (0xa4..=0xc6, _)) if encoding == BIG5 => 12,
        (_, (0xc9..=0xf9, _)) if encoding == BIG5 => 19,
        ('가'..='힣', (0xb0..=0xc8, 0xa1..)) => hangul_bits(character),
        _ => RARE,
    }
}

/// A syllable's code is made of its first consonant, its vowel and its last consonant. Most use plain ones.
fn hangul_bits(syllable: char) -> usize {
    let index = syllable as usize - '가' as usize;
    let is_tense = matches!(index / (21 * 28), 1 | 4 | 8 | 10 | 13);
    let has_plain_vowel = matches!(index / 28 % 21, 0 | 1 | 4..=6 | 8 | 9 | 13 | 18 | 20);
    let has_plain_end = matches!(index % 28, 0 | 1 | 4 | 8 | 16 | 17 | 21);
    10 + 4 * usize::from(is_tense) + 3 * usize::from(!has_plain_vowel) + 5 * usize::from(!has_plain_end)
}
