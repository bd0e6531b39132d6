//! The values of `TZ` that the C library takes.

use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::Sandbox;

#[test]
fn summer_time_needs_no_rule() {
    let sandbox = Sandbox::new();
    // Noon in UTC, on 15 January and 15 July 2024.
    for (name, seconds, local_hour) in [("winter", 1_705_320_000, 13), ("summer", 1_721_044_800, 14)] {
        let noon = UNIX_EPOCH + Duration::from_secs(seconds);
        File::create(sandbox.path(name)).unwrap().set_modified(noon).unwrap();
        sandbox
            .shell(&format!(
                "export TZ=CET-1CEST; zipkit zip -qXm {name} {name} && zipkit unzip -q {name}.zip"
            ))
            .ok();
        // The hour is the top five bits of the local header's time (APPNOTE 4.3.7, 4.4.6).
        assert_eq!(sandbox.read(format!("{name}.zip"))[11] >> 3, local_hour);
        assert_eq!(sandbox.path(name).metadata().unwrap().modified().unwrap(), noon);
    }
}
