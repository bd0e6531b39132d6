//! How surprising a name is as text in a code page's languages, in rough bits.

use encoding_rs::{BIG5, Encoding, GBK, IBM866, SHIFT_JIS, WINDOWS_874, WINDOWS_1251};

use super::Charset;

/// What a character that hardly occurs in names costs.
pub const RARE: usize = 24;
const ASCII: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Script {
    Latin,
    Cyrillic,
    Thai,
    EastAsian(&'static Encoding),
}

impl Script {
    fn of(charset: Charset) -> Script {
        match charset {
            Charset::Standard(encoding) if charset.is_double_byte() => Script::EastAsian(encoding),
            Charset::Standard(encoding) if [IBM866, WINDOWS_1251].contains(&encoding) => Script::Cyrillic,
            Charset::Standard(encoding) if encoding == WINDOWS_874 => Script::Thai,
            _ => Script::Latin,
        }
    }
}

/// Each character has a cost, and so has each unlikely pair.
pub fn text_bits(text: &str, charset: Charset) -> usize {
    let script = Script::of(charset);
    let own_bits = |character: char| match script {
        _ if character.is_ascii() => ASCII,
        Script::Latin => latin_bits(character),
        Script::Cyrillic => cyrillic_bits(character),
        Script::Thai => thai_bits(character),
        Script::EastAsian(encoding) => east_asian_bits(character, encoding),
    };
    let pair_bits = |(before, after): (char, char)| {
        let is_late_capital = before.is_lowercase() && after.is_uppercase();
        let changes_script = before.is_ascii_alphabetic() && !after.is_ascii()
            || !before.is_ascii() && after.is_ascii_alphabetic();
        let script_bits = match script {
            Script::Latin => latin_pair_bits(before, after),
            _ if changes_script => 7,
            Script::Thai => thai_pair_bits(before, after),
            _ => 0,
        };
        5 * usize::from(is_late_capital) + script_bits
    };
    let pairs = " ".chars().chain(text.chars()).zip(text.chars());
    // A Russian or Thai name has a word of several letters. Italian's `è` must not pass for one.
    let has_only_lone_letters = matches!(script, Script::Cyrillic | Script::Thai)
        && !text.is_ascii()
        && pairs.clone().all(|(before, after)| before.is_ascii() || after.is_ascii());
    let bits: usize = text.chars().map(own_bits).chain(pairs.map(pair_bits)).sum();
    bits + 6 * usize::from(has_only_lone_letters)
}

fn latin_bits(character: char) -> usize {
    match character {
        'é' | 'à' | 'ä' | 'ö' | 'ü' => 7,
        'ð' | 'ý' | 'þ' | 'õ' | 'œ' | '’' | '–' | '«' | '»' => 12,
        'Ð' | 'Ý' | 'Þ' | 'Œ' | 'Ì' | 'Ò' | 'Ù' | 'Û' | 'Ë' | 'Ï' => 15,
        '×' | '÷' => RARE,
        'á'..='ü' | 'ß' => 9,
        'À'..='Ü' => 11,
        '°' | 'º' | 'ª' | '£' | '€' | '¿' | '¡' | '\u{a0}' => 13,
        '„' | '“' | '”' | '…' => 15,
        _ => RARE,
    }
}

/// Accented letters seldom come in a row. Those that do are Portuguese, Finnish, French and German.
fn latin_pair_bits(before: char, after: char) -> usize {
    let is_vowel = |letter| "aeiouäöü".contains(letter);
    match (before, after) {
        ('ç', 'ã' | 'õ') | ('Ç', 'Ã' | 'Õ') | ('ä', 'ä') | ('é', 'é') => 0,
        (_, 'ß') if is_vowel(before) => 0,
        (_, 'ß') => 8,
        (_, '¡' | '¿' | '£' | '«') if before.is_alphabetic() => 8,
        _ if !before.is_ascii() && !after.is_ascii() => 3,
        _ => 0,
    }
}

fn cyrillic_bits(character: char) -> usize {
    match character {
        'а' | 'е' | 'и' | 'к'..='п' | 'р'..='т' | 'в' => 5,
        'б'..='я' => 7,
        'Ъ'..='Ь' => 14,
        'А'..='Я' => 8,
        'ё' | '№' | 'і' => 10,
        'ї' | 'є' | 'І' | 'ў' | 'ј' | '«' | '»' | '–' => 14,
        _ => RARE,
    }
}

fn thai_bits(character: char) -> usize {
    match character {
        _ if "านรอกเงมยลวดทสตัี่้ิ".contains(character) => 5,
        _ if "ะบปคหแพขจไชใโำุูื์็ึ".contains(character) => 7,
        _ if "ธภณถซศผฟญษฐฝฮฉฤๆ".contains(character) => 10,
        'ก'..='๙' => 16,
        _ => RARE,
    }
}

/// A vowel or a tone mark needs a consonant to sit on, and so does a vowel that is written before its own.
fn thai_pair_bits(before: char, after: char) -> usize {
    let is_consonant = |letter| matches!(letter, 'ก'..='ฮ');
    let is_attached_vowel = |letter| matches!(letter, 'ั' | 'ิ'..='ู' | '็');
    let is_tone = |letter| matches!(letter, '่'..='์');
    let is_allowed = match after {
        _ if matches!(before, 'เ'..='ไ') || is_attached_vowel(after) => {
            is_consonant(if is_attached_vowel(after) { before } else { after })
        }
        _ if is_tone(after) => is_consonant(before) || is_attached_vowel(before),
        'า' | 'ำ' => is_consonant(before) || is_tone(before),
        'ะ' => is_consonant(before) || is_tone(before) || before == 'า',
        _ => true,
    };
    if is_allowed { 0 } else { RARE }
}

/// Each national standard sorts its ideographs into an everyday level and a rarer one.
fn east_asian_bits(character: char, encoding: &'static Encoding) -> usize {
    match (character, double_byte_code(character, encoding)) {
        ('ぁ'..='ー', _) if encoding == SHIFT_JIS => 7,
        ('ｦ'..='ﾟ', _) => 10,
        ('\u{3000}'..='】' | '！'..='～', _) => 12,
        (_, (0x88..=0x98, _)) if encoding == SHIFT_JIS => 12,
        (_, (0x99..=0xea, _)) if encoding == SHIFT_JIS => 19,
        (_, (0xb0..=0xd7, 0xa1..)) if encoding == GBK => 12,
        (_, (0xd8..=0xf7, 0xa1..)) if encoding == GBK => 18,
        // GBK keeps the traditional forms outside its levels.
        _ if encoding == GBK && matches!(double_byte_code(character, BIG5).0, 0xa4..=0xc6) => 19,
        (_, (0xa4..=0xc6, _)) if encoding == BIG5 => 12,
        (_, (0xc9..=0xf9, _)) if encoding == BIG5 => 19,
        ('가'..='힣', (0xb0..=0xc8, 0xa1..)) => hangul_bits(character),
        _ => RARE,
    }
}

/// Zeros if `encoding` has no such code for it.
fn double_byte_code(character: char, encoding: &'static Encoding) -> (u8, u8) {
    match *encoding.encode(character.encode_utf8(&mut [0; 4])).0 {
        [lead, trail] => (lead, trail),
        _ => (0, 0),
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
