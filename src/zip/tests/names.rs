//! Names, declared and guessed.

use encoding_rs::{BIG5, EUC_KR, GBK, IBM866, SHIFT_JIS, WINDOWS_874, WINDOWS_1251, WINDOWS_1252};

use crate::testing::zip::{Draft, build};
use crate::zip::records::{flag, host, version};
use crate::zip::{Archive, Charset, extra, names};

fn read(drafts: &[Draft], charset: Option<Charset>) -> (Option<Charset>, Vec<Vec<u8>>) {
    let bytes = build(drafts);
    let archive = Archive::open(&bytes, charset).unwrap();
    (archive.charset, archive.entries.iter().map(|entry| archive.name(entry).into()).collect())
}

fn name_of(draft: Draft) -> Vec<u8> {
    read(&[draft], None).1.remove(0)
}

fn named(name: impl AsRef<[u8]>) -> Draft {
    Draft::stored(name, b"")
}

fn encoded(name: &str, charset: Charset) -> Draft {
    named(charset.encode(name).unwrap())
}

/// Names in code pages that are rarer, and so need a few names to be detected.
const RARER: [(Charset, &str); 5] = [
    (
        Charset::Oem(850),
        "Declaração.pdf|Informações úteis.doc|Férias/São Paulo.jpg|cartão.png|Última versão.txt",
    ),
    (Charset::Oem(850), "Årsopgørelse.pdf|Indkøb.txt|Rødgrød med fløde.doc|Ølsmagning.xls"),
    (
        Charset::Standard(WINDOWS_1252),
        "Übersicht März.xls|Größe.txt|résumé.doc|Frais à payer.pdf|año/niño.jpg",
    ),
    (
        Charset::Standard(WINDOWS_1251),
        "Документы/отчёт.doc|Новая папка/|Привет.txt|фото 1.jpg|Звіт за рік.pdf",
    ),
    (Charset::Standard(WINDOWS_874), "รูปภาพ/ทะเล.jpg|การบ้าน.doc|ตารางเรียน.xls|คู่มือการใช้งาน.pdf"),
];

/// Names as people write them, between bars.
const EVERYDAY: [(Charset, &str); 6] = [
    (
        Charset::CP437,
        "résumé.doc|Übersicht März.xls|Größe.txt|año/niño.jpg|été.txt|où.txt|Frais à payer.pdf|créée.txt|\
         Grüße.txt|smörgåsbord.txt|Öl.txt|Hääyö.jpg|Facture n°12.pdf|price £5.txt",
    ),
    (
        Charset::Standard(IBM866),
        "Документы/отчёт.doc|Новая папка/|Привет.txt|фото 1.jpg|Договор аренды.pdf|Счет.xls|Книга1.xlsx|\
         план.txt|ИТОГИ.DOC|акт.pdf",
    ),
    (
        Charset::Standard(SHIFT_JIS),
        "新しいフォルダー/|テスト.txt|見積書.xls|写真/東京.jpg|はじめに.txt|ソース表.txt|日本語.txt|\
         Windowsメモ.txt|readmeです.txt|資料.pdf",
    ),
    (
        Charset::Standard(GBK),
        "新建文件夹/|测试.txt|使用说明.doc|照片/北京.jpg|中文.txt|工作报告.pdf|新建文本文档.txt|数据.xls|简历.doc",
    ),
    (
        Charset::Standard(BIG5),
        "新增資料夾/|測試.txt|使用說明.doc|照片/台北.jpg|許功蓋.txt|工作報告.pdf|中文.txt|會議記錄.doc",
    ),
    (
        Charset::Standard(EUC_KR),
        "새 폴더/|테스트.txt|보고서.hwp|사진/서울.jpg|한글.txt|이력서.doc|사용 설명서.pdf|자료.xls",
    ),
];

#[test]
fn each_code_page_is_detected_from_three_names_or_from_many() {
    for (charset, names) in EVERYDAY.into_iter().chain(RARER) {
        let names: Vec<_> = names.split('|').collect();
        for names in names.windows(3).chain([&names[..]]) {
            let drafts: Vec<_> = names.iter().map(|name| encoded(name, charset)).collect();
            assert_eq!(read(&drafts, None), (Some(charset), names.iter().map(|&name| name.into()).collect()));
        }
    }
}

#[test]
fn one_name_is_nearly_always_enough() {
    for (charset, names) in EVERYDAY {
        let is_wrong = |name: &&str| name_of(encoded(name, charset)) != name.as_bytes();
        let wrong: Vec<_> = names.split('|').filter(is_wrong).collect();
        // Two ideographs can be everyday characters in several code pages at once.
        assert!(wrong.len() <= 1 && wrong.iter().all(|name| name.chars().count() <= 6), "{wrong:?}");
    }
}

#[test]
fn cp437_has_every_byte() {
    assert_eq!(Charset::CP437.decode(b"a\x80\x9b\xb0\xc0\xe1\xfe\xff").unwrap(), "aÇ¢░└ß■\u{a0}");
}

#[test]
fn a_legacy_name_that_happens_to_be_utf8_follows_its_neighbours() {
    let gbk = Charset::Standard(GBK);
    let names = ["目录/", "目录/使用说明.txt"];
    let mut drafts = names.map(|name| encoded(name, gbk)).to_vec();
    assert!(str::from_utf8(&drafts[0].name).is_ok());
    drafts.extend([named("中文.txt"), named("café").with(|header| header.host_system = host::UNIX)]);
    assert_eq!(read(&drafts, None).1, [names[0], names[1], "中文.txt", "café"].map(Vec::from));
}

#[test]
fn utf8_needs_no_flag_and_no_code_page() {
    let drafts = [named("naïve"), named("日本").with(|header| header.flags = flag::UTF8)];
    assert_eq!(read(&drafts, None), (None, vec!["naïve".into(), "日本".into()]));
    assert_eq!(read(&[named("naïve"), named(b"caf\x82")], None).1, ["naïve", "café"].map(Vec::from));
    assert_eq!(name_of(named(b"caf\x82").with(|header| header.flags = flag::UTF8)), "café".as_bytes());
}

#[test]
fn a_unicode_path_counts_while_its_crc_is_the_names() {
    let with_path = |version: u8, of: &[u8]| {
        let field = [&[version], &crc32fast::hash(of).to_le_bytes()[..], "日本".as_bytes()].concat();
        name_of(named("__").with_extra(extra::UNICODE_PATH, &field))
    };
    assert_eq!(
        [with_path(1, b"__"), with_path(1, b"old"), with_path(2, b"__")],
        ["日本", "__", "__"].map(Vec::from)
    );
}

#[test]
fn backslashes_become_separators_after_decoding_and_not_from_unix() {
    let draft = encoded("ソース\\予定表.txt", Charset::Standard(SHIFT_JIS));
    assert_eq!(draft.name.iter().filter(|&&byte| byte == b'\\').count(), 4);
    assert_eq!(name_of(draft), "ソース/予定表.txt".as_bytes());
    assert_eq!(name_of(named("a\\b").with(|header| header.host_system = host::UNIX)), b"a\\b");
}

#[test]
fn our_own_names_that_are_not_text_keep_their_bytes() {
    let ours = named(b"caf\xe9")
        .with(|header| (header.host_system, header.version_made_by) = (host::UNIX, version::UNICODE));
    assert_eq!(read(&[ours], None), (None, vec![b"caf\xe9".into()]));
}

#[test]
fn a_named_charset_overrides_the_guess() {
    let draft = [encoded("отчёт", Charset::Standard(WINDOWS_1251))];
    assert_eq!(read(&draft, "CP1251".parse().ok()).1, ["отчёт".as_bytes()]);
    assert_eq!(read(&draft, "raw".parse().ok()).1, [&draft[0].name[..]]);
    for (charset, _) in EVERYDAY {
        assert_eq!(charset.name().parse(), Ok(charset));
    }
    assert_eq!(["Shift-JIS", "cp932"].map(str::parse), [Ok(Charset::Standard(SHIFT_JIS)); 2]);
    assert!(["utf-16", "klingon", ""].iter().all(|label| label.parse::<Charset>().is_err()));
}

#[test]
fn a_named_charset_holds_for_our_own_names_too() {
    let ours = named(b"caf\xe9")
        .with(|header| (header.host_system, header.version_made_by) = (host::UNIX, version::UNICODE));
    let latin = "CP1252".parse().unwrap();
    assert_eq!(super::ask(ours, |entry| names::decode_as(entry, latin).into_owned()), "café".as_bytes());
}

#[test]
fn every_windows_code_page_can_be_named() {
    let pages: [(u16, &[u8], &str); 31] = [
        (437, b"\x82\x9b", "é¢"),
        (720, b"\xe3\xe7\xa7", "عقد"),
        (737, b"\xeb\x9a", "Έγ"),
        (775, b"\xd0\xd3", "ąė"),
        (850, b"\xc6\x9b", "ãø"),
        (852, b"\xbe\x9d", "żŁ"),
        (855, b"\xea\xde", "Жя"),
        (857, b"\xa7\x98", "ğİ"),
        (858, b"\xd5\xc6", "€ã"),
        (860, b"\x94\x84", "õã"),
        (861, b"\x8c\x95", "ðþ"),
        (862, b"\x87\x85\x86", "חוז"),
        (863, b"\x84\x86", "Â¶"),
        (864, b"\xb3\x9d", "٣ﻻ"),
        (865, b"\x9b\xaf", "ø¤"),
        (866, b"\x86\xf1", "Жё"),
        (869, b"\x8d\xd8", "Έγ"),
        (874, b"\xba\xe9\xd2\xb9", "บ้าน"),
        (932, b"\x95\x5c\x87\x40", "表①"),
        (936, b"\xd5\x5c\xd0\xc5", "誠信"),
        (949, b"\x8c\x63\xb1\xdb", "똠글"),
        (950, b"\xb3\x5c\xa5\x5c", "許功"),
        (1250, b"\xbf\xa3", "żŁ"),
        (1251, b"\xc6\xb8", "Жё"),
        (1252, b"\x9c\x80", "œ€"),
        (1253, b"\xb8\xe3", "Έγ"),
        (1254, b"\xf0\xdd", "ğİ"),
        (1255, b"\xe7\xe5\xe6", "חוז"),
        (1256, b"\xda\xde\xcf", "عقد"),
        (1257, b"\xe0\xeb", "ąė"),
        (1258, b"\xf5\xf0", "ơđ"),
    ];
    for (number, bytes, text) in pages {
        for prefix in ["", "CP", "cp-", "IBM", "windows-"] {
            let charset: Charset = format!("{prefix}{number}").parse().unwrap();
            assert_eq!(
                (charset.decode(bytes), charset.encode(text)),
                (Some(text.into()), Some(bytes.into()))
            );
            assert_eq!(charset.name().parse(), Ok(charset));
        }
    }
    assert_eq!(Charset::CP437.encode("я"), None);
}

#[test]
fn latin_1_from_unix_is_detected() {
    for name in ["naïve.txt", "Größe.txt", "año.jpg", "smörgåsbord", "São João.txt", "déjà vu.mp3"]
    {
        let draft =
            encoded(name, Charset::Standard(WINDOWS_1252)).with(|header| header.host_system = host::UNIX);
        assert_eq!(name_of(draft), name.as_bytes());
    }
}

#[test]
fn a_weak_guess_makes_no_folder_of_half_a_character() {
    for charset in [GBK, BIG5, SHIFT_JIS].map(Charset::Standard) {
        let is_ideograph = |text: &String| {
            charset.encode(text).is_some() && text.chars().all(|it| ('一'..='龥').contains(&it))
        };
        for half in (0x81..0xff).filter_map(|lead| charset.decode(&[lead, b'\\']).filter(is_ideograph)) {
            for name in [format!("{half}本.txt"), format!("大{half}.txt")] {
                assert!(!name_of(encoded(&name, charset)).contains(&b'/'), "{name} in {charset:?}");
            }
        }
    }
    for (name, charset) in
        [("café\\menu.txt", Charset::CP437), ("Папка\\файл.txt", Charset::Standard(IBM866))]
    {
        assert_eq!(name_of(encoded(name, charset)), name.replace('\\', "/").as_bytes());
    }
}

#[test]
fn a_name_with_a_slash_keeps_its_backslashes() {
    assert_eq!(name_of(named("units/a\\x2db")), b"units/a\\x2db");
    assert_eq!(name_of(named("a\\b")), b"a/b");
}
