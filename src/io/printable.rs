//! Showing bytes from a file as text that cannot act on a terminal.

use std::borrow::Cow;
use std::fmt::Write;

/// Control characters, and the marks that reorder a line or break it.
pub fn acts_on_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes control characters, and bytes that are not UTF-8, as Rust and C do.
pub fn printable(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !text.contains(acts_on_terminal)
    {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match u8::try_from(character) {
                _ if !acts_on_terminal(character) => text.push(character),
                Ok(byte @ ..0x80) => _ = write!(text, "{}", byte.escape_ascii()),
                _ => text.extend(character.escape_unicode()),
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text.into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_could_act_on_a_terminal_is_escaped() {
        assert_eq!(super::printable("naïve \\ 日本".as_bytes()), "naïve \\ 日本");
        assert_eq!(super::printable(b"\x1b[2J\n\xff\xc2\x9b\xe2\x80\xae"), r"\x1b[2J\n\xff\u{9b}\u{202e}");
    }
}
