//! Other writers' archives, merged, renamed and normalised, in other readers.

use crate::support::{Sandbox, noise, prose};

fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/d/text", prose(1, 700_000)).write("t/d/é", "accent").write("t/noise", noise(1, 3000));
    sandbox.write("t/run", "#!").shell("chmod +x t/run; mkdir t/empty").ok();
    sandbox
}

#[test]
fn other_readers_take_merged_and_renamed_entries() {
    let script = "set -e; cd t; zip -qr - d | cat > ../one.zip; 7zz a -tzip ../two.zip noise empty; bsdtar -acf ../three.zip run
        cd ..; zipkit zip -q all --prefix p --merge one two three; zipkit zip -q all --rename p=ü --chmod 700:ü/noise
        unzip -q all -d a; 7zz x -ob all.zip; mkdir c; bsdtar -xf - -C c < all.zip; python3 -m zipfile -e all.zip e
        mkdir j; (cd j; jar x < ../all.zip); for out in a b c e j; do diff -r t $out/ü; done; [ -x a/ü/noise ]";
    tree().shell(script).ok();
}

#[test]
fn every_writer_s_archive_is_normalised_to_the_same_bytes() {
    let script = "set -e; cd t; zipkit zip -qr --reproducible ../fresh .; zip -qr9 ../info.zip .; bsdtar -acf ../tar.zip .
        7zz a -tzip -mm=LZMA ../seven.zip .; python3 -m zipfile -c ../python.zip *; cd ..
        for old in info tar seven python; do zipkit zip -q --reproducible $old --out new; cmp fresh.zip new.zip; done";
    tree().shell(script).ok();
}
