//! The same command lines through GNU gzip or pigz, and through a link to zipkit.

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
    compress -c a > c.Z; cp c.Z old.taZ; printf '\37\36\0\0\0\6\3\1\1\0anb\26\310' > p.z; cat p.z z.gz c.Z > mixed.gz
    zip -q one.zip a; zip -q0 stored.zip a; zip -q two.zip a b; zip -q - a | cat > piped.zip; zip -qP x locked.zip a
    pigz -zc a > l.zz; pigz -Kc a > k.zip; pigz -C note -c a > noted.gz
    if [ "$(id -u)" = 0 ]; then chown 12:34 a z.gz; fi
    find . -exec touch -h -d @1234567890.123456789 {} +; touch -d @0 old"#;

/// Command lines, between bars or on lines of their own. GNU gzip asks nothing where SIGINT is ignored, as it is if the
/// tests run in the background.
const GZIP_LINES: &str = r#"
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
    uncompress c.Z ¦ uncompress c ¦ uncompress -c c.Z p.z ¦ gunzip -k old.taZ p.z ¦ gzip c.Z ¦ zcat -f c.Z p.z one.zip a
    zcat mixed.gz ¦ cat c.Z | zcat ¦ head -c 99 c.Z | zcat ¦ head -c 12 p.z | zcat ¦ gzip -t c.Z p.z one.zip stored.zip
    cat piped.zip | zcat ¦ zcat stored.zip ¦ zcat two.zip ¦ zcat -q two.zip ¦ gzip -t two.zip ¦ zcat locked.zip
    gunzip one.zip ¦ gunzip -S .zip one.zip ¦ gunzip -NS .zip one ¦ gunzip -S .zip two.zip ¦ gunzip < two.zip
    gzip -l c.Z p.z one.zip stored.zip ¦ gzip -lv c.Z p.z one.zip stored.zip ¦ gzip -l two.zip
    gzip -m a ¦ gzip -nM a ¦ gzip -Mn a ¦ gzip -mN a ¦ gunzip -M z.gz ¦ gunzip -Nmf z.gz ¦ gzip -a a ¦ gzip -aq a ¦ gzip -Z a
    gzip -H > /dev/null ¦ seq 300000 | gzip > long.gz; zgrep -q 2 long.gz; echo $?; rm long.gz
    gzip -vc a 2>&1 > /dev/null | tr -d 0-9 ¦ GZIP=-q gzip d 2>&1 | grep -c directory ¦ cp z.gz o.gz.gz; gunzip o.gz
    gzip t.tgz 2>&1 | grep -o 'already has .tgz suffix -- unchanged' ¦ zcat < a 2>&1 | grep -o 'stdin: not in gzip format'
    GZIP='-9 -n' gzip a 2>&- ¦ GZIP=-9 gzip -1 a 2>&- ¦ GZIP=-9 gunzip z.gz 2>&-
    script -qec 'gzip < a' /dev/null > /dev/null ¦ script -qec gunzip /dev/null > /dev/null
    script -qec 'gzip -f < a' /dev/null > /dev/null ¦ script -qec 'zcat z.gz' /dev/null
    echo y | script -qec 'env --default-signal=INT gzip both' /dev/null > /dev/null
    echo n | script -qec 'env --default-signal=INT gzip both' /dev/null > /dev/null
    tar czf d.tgz d ¦ tar -I gzip -cf d.tgz d ¦ tar -I 'gzip -9' -cf - d | tar tzf - ¦ tar tzf cut.gz
    tar caf d.tar.gz d && rm -r d && tar xf d.tar.gz ¦ tar czf d.tgz d && rm -r d && tar -I gzip -xf d.tgz"#;

const PIGZ_LINES: &str = r#"
    pigz a ¦ pigz a b empty ¦ pigz -k a ¦ pigz -c a b ¦ pigz < a ¦ pigz - b < a ¦ pigz -p 2 a ¦ pigz --processes 1 a
    pigz -0 a ¦ pigz -1 a ¦ pigz -9 a ¦ pigz -11 a ¦ pigz --fast a ¦ pigz --best a ¦ pigz -10 a ¦ pigz -12 a ¦ pigz -y a
    pigz -b 32 a ¦ pigz -b 16 a ¦ pigz -b x a ¦ pigz -i a ¦ pigz -R a ¦ pigz -iR -b512 a ¦ pigz -H a ¦ pigz -U a ¦ pigz -Y a
    pigz -n a ¦ pigz -m a ¦ pigz -nM a ¦ pigz -Mn a ¦ pigz -mN a ¦ pigz -Nm a ¦ pigz -C note a ¦ pigz old ¦ pigz -v a
    pigz -S .x a ¦ pigz -S '' a ¦ pigz -S .sfx s.sfx ¦ pigz -p ¦ pigz -- -dash ¦ pigz missing a ¦ pigz -q missing
    pigz d ¦ pigz -r d ¦ pigz link ¦ pigz -f link ¦ pigz -c link ¦ pigz hard ¦ pigz setuid ¦ pigz both ¦ pigz -q both
    pigz -f both ¦ pigz z.gz ¦ pigz -c z.gz ¦ pigz -f z.gz ¦ pigz t.tgz ¦ pigz -c a > /dev/full
    pigz -z a && unpigz -c a.zz | cmp - b; rm a.zz ¦ pigz -S .x -z a && rm a.zz ¦ pigz -zK a && unzip -p a.zip && rm a.zip
    pigz -K -A name < a > o.zip && unzip -p o.zip name && rm o.zip ¦ pigz -Knc a > o.zip && unzip -p o.zip && rm o.zip ¦ pigz -K a && unpigz -N a.zip
    pigz -zC note -c a > /dev/null ¦ PIGZ=-k pigz a ¦ GZIP='-S .x' pigz a ¦ GZIP=-1 PIGZ=-9 pigz a ¦ PIGZ=-n pigz -N a
    unpigz z.gz y.gz nil.gz ¦ unpigz z ¦ unpigz l ¦ unpigz k ¦ unpigz t.tgz w-gz w2_z c.Z l.zz one.zip ¦ unpigz u.TAZ
    unpigz v.GZ ¦ unpigz bare ¦ unpigz -c bare ¦ unpigz -t bare ¦ unpigz -r d ¦ unpigz < z.gz
    unpigz -M z.gz ¦ unpigz -Nf z.gz ¦ unpigz -Nmf z.gz ¦ unpigz -N d/sub/climb.gz ¦ unpigz -Nf one.zip ¦ unpigz -v z.gz
    unpigz two.zip ¦ unpigz -c two.zip ¦ unpigz -t two.zip ¦ unpigz locked.zip ¦ cat piped.zip | unpigz
    unpigz many.gz ¦ unpigz junk.gz ¦ unpigz padded.gz ¦ unpigz -t junk.gz ¦ unpigz cut.gz z.gz ¦ unpigz crc.gz
    unpigz length.gz ¦ unpigz method.gz ¦ unpigz plain.gz z.gz ¦ unpigz -q crc.gz ¦ unpigz void.gz ¦ unpigz -f < a
    unpigz -cf a l.zz junk.gz ¦ unpigz -tf a ¦ pigz -tv z.gz ¦ pigz -dc z.gz > /dev/full
    pigz -l z.gz unnamed.gz l.zz k.zip one.zip c.Z many.gz t.tgz ¦ pigz -lv z.gz unnamed.gz l.zz k.zip one.zip c.Z noted.gz
    pigz -lt z.gz l.zz k.zip c.Z ¦ pigz -ltv z.gz l.zz k.zip c.Z ¦ pigz -lq z.gz ¦ pigz -l < z.gz ¦ pigz -l a z.gz
    cat unnamed.gz | pigz -lv ¦ pigz -l crc.gz ¦ tar -I pigz -cf d.tgz d && rm -r d && tar -I pigz -xf d.tgz && rm d.tgz"#;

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
    assert!(Sandbox::new().shell("gzip --version").ok().text().contains("Free Software Foundation"));
    compare("gzip", GZIP_LINES);
}

#[test]
fn command_lines_have_the_effects_that_they_have_with_pigz() {
    compare("pigz", PIGZ_LINES);
}

fn compare(tool: &str, lines: &str) {
    let files = Sandbox::new();
    files.write("a", prose(1, 3000)).write("b", prose(2, 2000)).write("d/one", "1").write("d/sub/two", "22");
    files.shell(FILES).ok();
    if tool == "pigz" {
        // It keeps only whole seconds.
        files.shell("find . ! -name old -exec touch -h -d @1234567890 {} +").ok();
    }
    let is_ours = |ran: Ran| ran.ok().text().contains("zipkit");
    assert!(
        is_ours(files.linked(&format!("{tool} --version")))
            && !is_ours(files.shell(&format!("{tool} --version")))
    );
    let mut differences = Vec::new();
    for line in lines.trim().split(['\n', '¦']).map(str::trim) {
        let (peer, ours) = (effects(&files, |at| at.shell(line)), effects(&files, |at| at.linked(line)));
        for path in peer.keys().chain(ours.keys().filter(|path| !peer.contains_key(*path))) {
            let (peer, ours) = (peer.get(path), ours.get(path));
            if peer != ours {
                differences.push(format!("{line}: {}\n  peer: {peer:?}\n  ours: {ours:?}", path.display()));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
