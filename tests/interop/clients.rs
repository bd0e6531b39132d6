//! Other programs, run through our links. `tests/clients/` has their tasks, and `make clients` runs the large ones.

use std::process::Command;

use crate::support::{Ran, ZIPKIT};

macro_rules! clients {
    ($($client:ident)*) => {$(
        #[test]
        fn $client() {
            run(stringify!($client));
        }
    )*};
}

clients!(atool gzexe lesspipe logrotate patool tar zdiff zgrep zipgrep znew);

fn run(client: &str) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/run.sh");
    let ran = Ran::of(Command::new(script).args([ZIPKIT, client]), b"");
    assert!(ran.code == Some(0) && !ran.stdout.is_empty(), "{}{}", ran.text(), ran.stderr);
}
