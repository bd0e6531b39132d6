//! JSON that cannot act on a terminal.

use crate::io::acts_on_terminal;

/// A value on one line. JSON itself escapes only some of what could act on a terminal.
pub fn json_line(value: &serde_json::Value) -> String {
    let text = value.to_string();
    if !text.contains(acts_on_terminal) {
        return text;
    }
    let escape = |character| {
        if acts_on_terminal(character) {
            format!("\\u{:04x}", u32::from(character))
        } else {
            character.into()
        }
    };
    text.chars().map(escape).collect()
}

#[test]
fn what_json_leaves_alone_is_escaped_too() {
    assert_eq!(json_line(&"é\x1b\x7f\u{9b}".into()), r#""é\u001b\u007f\u009b""#);
}
