use super::samples::{dynamic, stream};
use crate::support::{Sandbox, prose};

fn page(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("out.html")).unwrap()
}

#[test]
fn a_match_has_its_bits_and_names_its_source_in_characters() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "é😀\nabcd-abcd").zipkit("huffman --baseline a").ok();
    assert_eq!(sandbox.zipkit("deflatesplain --html out.html a.deflate").ok().text(), "");
    let page = page(&sandbox);
    assert!(page.contains(r#"<span class="c3 match" data-from="5" data-to="9" data-bits="0000010:00100+0""#));
    assert!(!page.contains("Only the start") && !page.contains("src=") && !page.contains("href="));
}

#[test]
fn content_and_names_stay_text() {
    let (sandbox, name) = (Sandbox::new(), "\"><img>");
    sandbox.write(name, "</pre><img>\"&lt;\0".repeat(3)).zipkit(format!("myzip {name}.zip {name}")).ok();
    sandbox.zipkit(format!("deflatesplain --html out.html --entry {name} {name}.zip")).ok();
    let page = page(&sandbox);
    assert!(page.contains("<h1>&quot;&gt;&lt;img&gt;.zip: &quot;&gt;&lt;img&gt;</h1>"));
    assert!(page.contains("&lt;img&gt;&quot;&amp;lt;·") && !page.contains("<img") && !page.contains('\0'));
}

#[test]
fn a_long_stream_shows_its_start_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("a", prose(1, 200_000)).zipkit("huffman --literals a").ok();
    sandbox.zipkit("deflatesplain --html out.html a.deflate").ok();
    assert!(page(&sandbox).contains("Only the start is shown: 65536 bytes in 1 block."));
    assert!(page(&sandbox).contains("1 block, 200000 bytes"));

    let empty_blocks = stream(&("0 10 0000000".repeat(500) + "1 10 0000000"));
    sandbox.pipe("deflatesplain --html out.html -", &empty_blocks).ok();
    assert_eq!(page(&sandbox).matches("<section>").count(), 100);
    assert!(page(&sandbox).contains("Only the start is shown: 0 bytes in 100 blocks."));
}

#[test]
fn a_damaged_stream_gets_a_page_that_says_so() {
    let sandbox = Sandbox::new();
    sandbox.pipe("deflatesplain --html out.html -", &dynamic()[..20]).fails(1, "the data ends there");
    let page = page(&sandbox);
    assert!(page.contains("Problem at byte ") && page.contains("Block 1: dynamic"));
    assert_eq!(page.matches("<figure>").count(), 2);
}

#[test]
fn a_refusal_leaves_the_output_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.write("out.html", "old").write("a.zip", super::samples::streamed());
    sandbox.zipkit("deflatesplain --html out.html a.zip").fails(1, "--entry");
    sandbox.zipkit("deflatesplain --html out.html --json a.zip").fails(1, "--html goes with neither");
    sandbox.zipkit("deflatesplain --html out.html out.html").fails(1, "is the input itself");
    assert_eq!(page(&sandbox), "old");
}
