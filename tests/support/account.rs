//! Holding an explainer's JSON against the file that it explains.

use serde_json::Value;

pub fn objects(lines: &[u8]) -> Vec<Value> {
    each_object(lines).collect()
}

/// A stream can have a million symbols, which are slow to hold all at once.
fn each_object(lines: &[u8]) -> impl DoubleEndedIterator<Item = Value> {
    str::from_utf8(lines).unwrap().lines().map(|line| serde_json::from_str(line).unwrap())
}

fn number(object: &Value, key: &str) -> usize {
    object[key].as_u64().unwrap_or_else(|| panic!("no {key} in {object}")) as usize
}

/// Checks that `zipsplain`'s records, and its fields, cover each byte once, and that each number is the file's.
pub fn check_bytes(lines: &[u8], file: &[u8]) {
    let objects = objects(lines);
    for kind in ["record", "field"] {
        let mut offset = 0;
        for object in objects.iter().filter(|object| object["type"] == kind) {
            assert_eq!(number(object, "offset"), offset, "{object}");
            let bytes = &file[offset..][..number(object, "size")];
            if let Some(value) = object["value"].as_u64() {
                assert_eq!(&value.to_le_bytes()[..bytes.len()], bytes, "{object}");
            }
            offset += bytes.len();
        }
        assert_eq!(offset, file.len(), "the {kind}s do not add up");
    }
}

/// Checks that `deflatesplain` covers each bit once, up to any damage, and that the bits shown are the
/// file's. Returns the content, in hex.
pub fn check_bits(lines: &[u8], file: &[u8]) -> String {
    let (mut bit, mut content) = (0, String::new());
    let check = |shown: &str, start: usize| {
        let digits = (start..).zip(shown.bytes().filter(u8::is_ascii_digit));
        digits
            .inspect(|&(at, digit)| assert_eq!(file[at / 8] >> (at % 8) & 1, digit - b'0', "bit {at}"))
            .count()
    };
    for object in each_object(lines).filter(|object| object.get("width").is_some()) {
        let object = &object;
        assert_eq!(number(object, "bit"), bit, "{object}");
        if let Some(shown) = object["bits"].as_str() {
            assert_eq!(check(shown, bit), number(object, "width"), "{object}");
        }
        content += object["hex"].as_str().unwrap_or_default();
        bit += number(object, "width");
    }
    let last = &each_object(lines).next_back().unwrap();
    if let Some(unread) = last["unread"].as_str() {
        check(unread, bit);
    } else {
        let parts = ["header_bits", "literal_bits", "match_bits", "other_bits"].map(|key| number(last, key));
        assert_eq!([bit, parts.iter().sum()], [8 * file.len(); 2], "the bits do not add up");
    }
    content
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
