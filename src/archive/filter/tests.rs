use super::*;

fn matches(syntax: Syntax, pattern: impl AsRef<[u8]>, name: impl AsRef<[u8]>) -> bool {
    Patterns::new(syntax, [pattern]).matches(name.as_ref())
}

fn check(syntax: Syntax, cases: &[(&str, &str, bool)]) {
    for &(pattern, name, expected) in cases {
        assert_eq!(matches(syntax, pattern, name), expected, "{pattern} {name}");
    }
}

const STOP_AT_SLASH: Syntax = Syntax { wildcards: Wildcards::StopAtSlash, case: Case::Sensitive };

#[test]
fn wildcards_mean_what_they_do_in_info_zip() {
    let cases = [
        ("*.c", "src/deep/a.c", true),
        ("**/a.c", "src/deep/a.c", true),
        ("a?c", "a/c", true),
        ("*.c", "a.cc", false),
        ("caf?", "café", true),
        ("caf??", "café", false),
        ("*??", "日", false),
        ("[à-ü]", "é", true),
        ("[^a-c]x", "dx", true),
        ("[!a-c]x", "bx", false),
        ("[[]a[]]", "[a]", true),
        ("[a-]", "-", true),
        (r"[a\-c]", "b", false),
        (r"a\*", "a*", true),
        (r"a\*", "ab", false),
        (r"*\", r"a\", true),
        ("[Content_Types].xml", "[Content_Types].xml", true),
        ("unclosed[", "unclosed[", true),
        ("*[", "unclosed[", false),
    ];
    check(Syntax::default(), &cases);
}

#[test]
fn wildcards_can_stop_at_a_slash_or_be_off() {
    let cases = [
        ("*.c", "a.c", true),
        ("*.c", "d/a.c", false),
        ("**.c", "d/e/a.c", true),
        ("*/*.c", "d/a.c", true),
        ("*/*.c", "d/e/a.c", false),
        ("??*/*", "a/b/c", false),
        ("**a*c", "a/a/abc", true),
    ];
    check(STOP_AT_SLASH, &cases);
    let off = Syntax { wildcards: Wildcards::Off, ..Syntax::default() };
    check(off, &[("*.c", "a.c", false), ("*.c", "*.c", true), (r"\a", "a", false)]);
}

#[test]
fn case_can_be_ignored() {
    let cases =
        [("readme", "README", true), ("É*.[C-H]", "été.h", true), ("?", "İ", true), ("a", "b", false)];
    check(Syntax { case: Case::Ignored, ..Syntax::default() }, &cases);
}

#[test]
fn a_byte_that_is_not_utf8_matches_only_itself() {
    let syntax = Syntax::default();
    for pattern in [&b"*\xe9*"[..], b"caf[\xe9]*", b"caf\xe9.???"] {
        assert!(matches(syntax, pattern, b"caf\xe9.txt"));
        assert!(!matches(syntax, pattern, b"caf\xe8.txt"));
        // The last starts with the byte 0xE9.
        assert!(
            ["café.txt", "caf\u{fffd}.txt", "caf高.txt"].iter().all(|name| !matches(syntax, pattern, name))
        );
    }
    assert!(matches(syntax, "caf?.txt", b"caf\xe9.txt"));
    assert!(!matches(syntax, "*\u{fffd}*", b"caf\xe9.txt"));
}

#[test]
fn a_pattern_in_the_code_page_matches_the_raw_name() {
    let takes = |pattern: &[u8]| Patterns::from_iter([pattern]).matches_entry("café".as_bytes(), b"caf\xe9");
    assert!(takes(b"*\xe9") && takes(b"caf\xe9") && takes("*é".as_bytes()));
    assert!(!takes(b"*\xe8") && !takes(b"caf[!\xe9]") && !takes("caf[!é]".as_bytes()));
}

#[test]
fn many_stars_do_not_backtrack() {
    let (pattern, name) = ("*a".repeat(40) + "*b*", "a".repeat(2000));
    assert!(!matches(Syntax::default(), &pattern, &name) && !matches(STOP_AT_SLASH, &pattern, &name));
    assert!(matches(Syntax::default(), &pattern, name + "b"));
}

#[test]
fn a_folder_is_pruned_only_if_all_below_it_is_excluded() {
    let prunes = |syntax, pattern: &str| {
        Filter { include: Patterns::default(), exclude: Patterns::new(syntax, [pattern]) }
            .excludes_all_in(b"d/")
    };
    assert!(prunes(Syntax::default(), "d/*") && prunes(STOP_AT_SLASH, "d/**"));
    assert!(!prunes(Syntax::default(), "?/") && !prunes(STOP_AT_SLASH, "d/*"));
}

#[test]
fn a_name_is_tried_against_few_of_many_patterns() {
    let texts = (0..3000).flat_map(|n| [format!("d{n}/*.c"), format!("src/*-{n}.h"), format!("f{n}")]);
    let patterns: Patterns = texts.collect();
    assert!(["d7/a/b.c", "src/a-2999.h", "f12"].iter().all(|name| patterns.matches(name.as_bytes())));
    assert!(["d7/b.h", "src/a-3000.h", "f"].iter().all(|name| !patterns.matches(name.as_bytes())));
    assert_eq!(patterns.unmatched().count(), 9000 - 3);
    let indexes = [&patterns.prefixes, &patterns.suffixes];
    assert!(indexes.iter().flat_map(|index| index.patterns.values()).all(|shared| shared.len() <= 2));
}

#[test]
fn on_windows_patterns_for_files_ignore_case() {
    for is_windows in [false, true] {
        assert_eq!(
            Patterns::new(Syntax::default().for_system(is_windows), ["*.obj"]).matches(b"A.OBJ"),
            is_windows
        );
    }
}
