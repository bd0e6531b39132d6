//! `gzip`, `pigz` and their relatives, and `--recompress`.

mod faults;
mod files;
mod formats;
mod pigz;
mod recompress_gzip;
mod recompress_zip;
mod rescue;
mod samples;
