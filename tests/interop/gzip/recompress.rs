//! Recompressed files of real writers, in their real readers.

use std::fs;

use crate::support::{Sandbox, data, data_files, prose};

/// Fails unless two zips have the same entries, in all but their compressed sizes and offsets.
const SAME_ENTRIES: &str = r#"
import sys, zipfile
def facts(path):
    archive = zipfile.ZipFile(path)
    fields = [name for name in zipfile.ZipInfo.__slots__ if name not in ("compress_size", "header_offset", "_end_offset")]
    return archive.comment, [([getattr(entry, name, None) for name in fields], archive.read(entry)) for entry in archive.infolist()]
sys.exit(facts(sys.argv[1]) != facts(sys.argv[2]))
"#;

/// Recompresses a zip in place, and checks that it is smaller and otherwise the same.
fn recompress(sandbox: &Sandbox, name: &str, flags: &str) {
    let old = sandbox.read(name);
    sandbox.write("old", &old).write("same.py", SAME_ENTRIES);
    sandbox.shell(&format!("zipkit zip --recompress {flags} {name} && python3 same.py old {name}")).ok();
    sandbox.shell(&format!("unzip -tq {name} && 7zz t {name}")).ok();
    assert!(sandbox.read(name).len() < old.len(), "{name}");
}

#[test]
fn pip_installs_its_recompressed_wheel() {
    let sandbox = Sandbox::new();
    let listed = sandbox.shell("cp /usr/share/python-wheels/pip-*.whl . && ls").ok().text();
    let wheel = listed.trim();
    recompress(&sandbox, wheel, "-9");
    // The wheel is run straight from the zip, to install itself.
    let script = format!(
        "python3 {wheel}/pip install -q --no-index --no-compile --target site {wheel} && cd site && python3 -m pip -V"
    );
    assert!(sandbox.shell(&script).ok().text().contains("/site/pip"));
}

/// `ZipInputStream` reads only local headers and descriptors, and checks their sizes.
const PROGRAM: &str = r#"
public class Main {
    public static void main(String[] arguments) throws Exception {
        var jar = new java.util.zip.ZipInputStream(new java.io.FileInputStream(arguments[0]));
        while (jar.getNextEntry() != null) jar.readAllBytes();
        System.out.print(Main.class.getResourceAsStream("text").readAllBytes().length + " " + Main.class.getSigners().length);
    }
}"#;

#[test]
fn java_runs_a_recompressed_jar_that_is_still_signed() {
    let sandbox = Sandbox::new();
    sandbox.write("Main.java", PROGRAM).write("text", prose(1, 20_000));
    let script = "javac Main.java && jar cfe a.jar Main Main.class text && store='-keystore keys -storepass example' \
        && keytool -genkeypair -keyalg EC -alias key -dname CN=example $store && jarsigner $store a.jar key";
    sandbox.shell(script).ok();
    recompress(&sandbox, "a.jar", "");
    assert_eq!(sandbox.shell("java -jar a.jar a.jar").ok().text(), "20000 1");
}

#[test]
fn archives_of_the_peers_stay_the_same() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", prose(1, 9000)).write("d/b.png", prose(2, 700)).write("d/e/empty", "");
    for writer in [
        "zip -qr1 -n .png a.zip d && echo note | zip -qz a.zip",
        "zip -qr1 - d | cat > a.zip",
        "zip -qr1 b.zip d && cat /bin/true b.zip > a.zip && zip -qA a.zip",
        "bsdtar --format zip --options zip:zip64 -cf a.zip d",
        "7zz a -mx1 a.zip d",
        "pigz -1Kc d/a > a.zip",
    ] {
        sandbox.shell(&format!("rm -f a.zip && {writer}")).ok();
        recompress(&sandbox, "a.zip", "");
    }
}

/// Whatever is odd about a sample, it either keeps its content or is refused.
#[test]
fn no_public_sample_is_harmed() {
    let samples = data_files("archives").into_iter().chain(data_files("reported"));
    let mut shrunk = 0;
    for path in samples.filter(|path| path.extension().is_some_and(|suffix| suffix == "zip")) {
        let (sandbox, old) = (Sandbox::new(), fs::read(&path).unwrap());
        let ran = sandbox.write("a.zip", &old).zipkit("zip --recompress -9 a.zip");
        assert!(matches!(ran.code, Some(0 | 3)) && !ran.stderr.contains("its check"), "{path:?}: {ran:?}");
        if sandbox.read("a.zip") != old {
            let content = |zip: &str| {
                sandbox
                    .shell(&format!(
                        "7zz x -so -p {zip} 2>&- | cksum; 7zz t -p {zip} > /dev/null 2>&1; echo $?"
                    ))
                    .text()
            };
            sandbox.write("old.zip", &old);
            assert_eq!((ran.code, content("a.zip")), (Some(0), content("old.zip")), "{path:?}");
            shrunk += 1;
        }
    }
    assert!(shrunk >= 10, "{shrunk}");
}

#[test]
fn gzip_and_bgzip_read_their_recompressed_files() {
    let sandbox = Sandbox::new();
    sandbox.write("a", fs::read(data("corpus/canterbury/alice29.txt")).unwrap());
    let script = "gzip -9k a && bgzip -c a > b.gz && zipkit gzip --recompress a.gz b.gz && gzip -dc a.gz | cmp - a \
        && bgzip -t b.gz && bgzip -r b.gz && bgzip -b 100000 b.gz | cmp - a 0 100000";
    assert_eq!(sandbox.shell(script).ok().text().matches("saved").count(), 2);
}
