//! `gzip`, `pigz` and their relatives, and `--recompress`.

mod files;
mod formats;
mod pigz;
mod recompress_gzip;
mod samples;
