//! The same command lines through GNU gzip and through a link to zipkit.

use std::collections::BTreeMap;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::support::{Node, Ran, Sandbox, prose};

/// Makes the files that each line starts with, by GNU gzip. `a`, `b` and `d/` are there already.
const FILES: &str = r#"set -e
    : > empty; echo 80,90,100 > numbers; cp a ./-dash; cp a "$(printf 'caf\351 b')"; cp a both; cp b old
    for name in setuid setgid sticky hard; do cp a $name; done
    chmod 640 a; chmod 4755 setuid; chmod 2755 setgid; chmod 1644 sticky; ln hard hard2
    ln -s a link; ln -s nowhere dangling; ln -s z.gz zlink.gz; mkfifo fifo
    touch -d @1000000000 a b; gzip -c b > z.gz; gzip -c a > y.gz; gzip -nc b > unnamed.gz; gzip -c empty > nil.gz
    for name in both.gz t.tgz u.TAZ v.GZ w-gz w2_z w3.z s.sfx bare .gz d/in.gz d/sub/deep.gz; do cp z.gz $name; done
    cat z.gz nil.gz y.gz > many.gz; cat z.gz a > junk.gz; head -c 600 /dev/zero > zeros
    cat z.gz zeros > padded.gz; cat z.gz zeros y.gz > gap.gz; head -c 200 z.gz > cut.gz
    { head -c -8 z.gz; printf XXXX; tail -c 4 z.gz; } > crc.gz; { head -c -4 z.gz; printf XXXX; } > length.gz
    { printf '\37\213\7'; tail -c +4 z.gz; } > method.gz; { printf '\37\213\10\100'; tail -c +5 z.gz; } > flags.gz
    { printf '\37\213\10\10\1\2\3\4\0\3../../out\0'; tail -c +11 unnamed.gz; } > d/sub/climb.gz
    cp a plain.gz; : > void.gz; chmod 604 z.gz
    if [ "$(id -u)" = 0 ]; then chown 12:34 a z.gz; fi
    find . -exec touch -h -d @1234567890.123456789 {} +; touch -d @0 old"#;

/// Command lines, between bars or on lines of their own.
const LINES: &str = r#"
    gzip a ¦ gzip a b empty ¦ gzip -k a ¦ gzip -c a ¦ gzip -c a b ¦ gzip < a ¦ cat a | gzip ¦ gzip - b < a
    gzip -n a ¦ gzip -nN a ¦ gzip -Nn a ¦ gzip -1 a ¦ gzip -9k a ¦ gzip --fast a ¦ gzip --best a ¦ gzip -9 -1 a
    gzip a -k ¦ gzip -- -dash ¦ gzip caf* ¦ gzip --rsyncable a ¦ gzip --synchronous a ¦ gzip -v a ¦ gzip -vq a
    gzip --keep --no-name --quiet a ¦ gzip --to-std --bes a ¦ gzip --uncomp --std z.gz ¦ gzip --best=1 a
    gzip -S .sfx a ¦ gzip -S.x a ¦ gzip --suffix=_x a ¦ gzip -S '' a ¦ gzip -S .sfx s.sfx ¦ gzip -S ¦ gzip -y a
    gzip --nonsense a ¦ gzip missing a ¦ gzip d missing a ¦ gzip d a ¦ gzip -q d ¦ gzip -c d ¦ gzip ''
    gzip both ¦ gzip -q both ¦ gzip -f both ¦ yes | gzip both ¦ gzip a a ¦ gzip old ¦ gzip -n old
    gzip z.gz ¦ gzip -q z.gz ¦ gzip -f z.gz ¦ gzip t.tgz v.GZ ¦ gzip -c z.gz ¦ gzip .gz
    gzip link ¦ gzip -f link ¦ gzip -c link ¦ gzip -f dangling ¦ gzip hard ¦ gzip -k hard ¦ gzip -f hard
    gzip setuid ¦ gzip -f setuid ¦ gzip setgid ¦ gzip sticky ¦ gzip -f sticky ¦ gzip -c setuid ¦ gzip fifo
    ln -s b a.gz; gzip -f a ¦ ln -s nowhere a.gz; gzip a ¦ mkdir a.gz; gzip -f a ¦ gzip -c a > /dev/full
    gzip -r d ¦ gzip -rk d/ ¦ gzip -rv d ¦ gunzip -r d ¦ gunzip -rv d ¦ gzip -tr d ¦ gzip -r a
    gunzip z.gz ¦ gzip -d z.gz y.gz nil.gz ¦ gunzip z ¦ gunzip -k z.gz ¦ gunzip -v z.gz ¦ gunzip < z.gz
    gunzip t.tgz u.TAZ v.GZ w-gz w2_z w3.z ¦ gunzip w w3 ¦ gunzip -S .sfx s.sfx z.gz ¦ gunzip -S .sfx s
    gunzip bare ¦ gunzip -q bare ¦ gunzip -f bare ¦ gunzip .gz ¦ gunzip missing z.gz ¦ gunzip zlink.gz
    gunzip -f zlink.gz ¦ gunzip both.gz ¦ gunzip -f both.gz ¦ rm b; gunzip -N z.gz ¦ gunzip -N z.gz
    gunzip -Nf z.gz ¦ gunzip -N unnamed.gz ¦ gunzip -N d/sub/climb.gz ¦ gunzip -Nn z.gz ¦ gunzip -N bare
    gunzip many.gz ¦ gunzip padded.gz ¦ gunzip junk.gz ¦ gunzip -q junk.gz ¦ gunzip gap.gz ¦ gunzip cut.gz
    gunzip crc.gz ¦ gunzip length.gz ¦ gunzip method.gz z.gz ¦ gunzip flags.gz ¦ gunzip plain.gz z.gz
    gunzip -f plain.gz ¦ gunzip void.gz ¦ gunzip -f < a ¦ gunzip < empty
    zcat z.gz y.gz ¦ zcat z ¦ zcat bare ¦ zcat zlink.gz ¦ cat many.gz | zcat ¦ zcat y.gz - < z.gz ¦ zcat crc.gz
    zcat junk.gz ¦ zcat a z.gz ¦ zcat numbers ¦ zcat -f a z.gz numbers empty ¦ zcat -f junk.gz ¦ zcat -f gap.gz
    gzip -cdfq -- a z.gz ¦ gzip -dc9 z.gz ¦ zcat z.gz > /dev/full ¦ zgrep -c e z.gz a
    gzip -t z.gz many.gz bare ¦ gzip -tv z.gz ¦ gzip -t crc.gz z.gz ¦ gzip -t junk.gz ¦ gzip -t a ¦ gzip -tf a
    gzip -t < cut.gz ¦ gzip -tq cut.gz ¦ gzip -t padded.gz
    gzip -l z.gz ¦ gzip -l z.gz y.gz nil.gz t.tgz | sed '$s/[0-9.]*%//'
    gzip -lq z.gz y.gz ¦ gzip -lv z.gz ¦ gzip -lvN z.gz
    gzip -l bare ¦ gzip -l < z.gz ¦ cat z.gz | gzip -l ¦ gzip -l a z.gz ¦ gzip -l cut.gz
    gzip -l crc.gz ¦ gzip -lf a ¦ gzip -lr d | sort
    GZIP='-9 -n' gzip a 2>&- ¦ GZIP=-9 gzip -1 a 2>&- ¦ GZIP=-9 gunzip z.gz 2>&-
    script -qec 'gzip < a' /dev/null > /dev/null ¦ script -qec gunzip /dev/null > /dev/null
    script -qec 'gzip -f < a' /dev/null > /dev/null ¦ script -qec 'zcat z.gz' /dev/null
    echo y | script -qec 'gzip both' /dev/null > /dev/null ¦ echo n | script -qec 'gzip both' /dev/null > /dev/null
    tar czf d.tgz d ¦ tar -I gzip -cf d.tgz d ¦ tar -I 'gzip -9' -cf - d | tar tzf - ¦ tar tzf cut.gz
    tar caf d.tar.gz d && rm -r d && tar xf d.tar.gz ¦ tar czf d.tgz d && rm -r d && tar -I gzip -xf d.tgz"#;

/// Whole gzip data as its first header and its content, since the two encoders choose different bits.
fn meaning(bytes: &[u8]) -> String {
    let (mut decoder, mut content) = (flate2::read::MultiGzDecoder::new(bytes), Vec::new());
    let name = decoder.header().and_then(|header| header.filename()).unwrap_or_default().to_vec();
    match decoder.read_to_end(&mut content) {
        Ok(length) => {
            format!(
                "{:x?} {}: {length} bytes, {:x}",
                &bytes[..10],
                name.escape_ascii(),
                crc32fast::hash(&content)
            )
        }
        Err(_) if bytes.len() < 500 => bytes.escape_ascii().to_string(),
        Err(_) => format!("{} bytes, {:x}", bytes.len(), crc32fast::hash(bytes)),
    }
}

/// Everything that a script could notice, but for the wording of messages.
fn effects(files: &Sandbox, run: impl Fn(&Sandbox) -> Ran) -> BTreeMap<PathBuf, String> {
    let sandbox = Sandbox::new();
    Ran::of(sandbox.command("cp").arg("-a").arg(files.path(".")).arg("."), b"").ok();
    let ran = run(&sandbox);
    let describe = |(path, node): (PathBuf, Node)| {
        let metadata = sandbox.path(&path).symlink_metadata().unwrap();
        let time = Some((metadata.mtime(), metadata.mtime_nsec())).filter(|time| time.0 <= 1_234_567_890);
        let node = if let Node::File(bytes) = node { meaning(&bytes) } else { format!("{node:?}") };
        (path, format!("{:o} {}:{} {time:?} {node}", metadata.mode(), metadata.uid(), metadata.gid()))
    };
    let streams = format!("{:?}, speaks: {}, {}", ran.code, !ran.stderr.is_empty(), meaning(&ran.stdout));
    sandbox.tree(".").into_iter().map(describe).chain([("/result".into(), streams)]).collect()
}

#[test]
fn command_lines_have_the_effects_that_they_have_with_gnu_gzip() {
    let files = Sandbox::new();
    files.write("a", prose(1, 3000)).write("b", prose(2, 2000)).write("d/one", "1").write("d/sub/two", "22");
    files.shell(FILES).ok();
    assert!(files.linked("gzip --version").ok().text().contains("zipkit"));
    assert!(files.shell("gzip --version").ok().text().contains("Free Software Foundation"));
    let mut differences = Vec::new();
    for line in LINES.trim().split(['\n', '¦']).map(str::trim) {
        let (gnu, ours) = (effects(&files, |at| at.shell(line)), effects(&files, |at| at.linked(line)));
        for path in gnu.keys().chain(ours.keys().filter(|path| !gnu.contains_key(*path))) {
            let (gnu, ours) = (gnu.get(path), ours.get(path));
            if gnu != ours {
                differences.push(format!("{line}: {}\n   GNU: {gnu:?}\n  ours: {ours:?}", path.display()));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
