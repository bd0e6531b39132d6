//! Each command: its flags and its wording.

pub mod deflate;
pub mod explain;
pub mod files;
pub mod funzip;
pub mod gzip;
pub mod lz78;
pub mod myunzip;
pub mod myzip;
pub mod open_zip;
pub mod password;
pub mod recompress;
pub mod unzip;
pub mod zip;
pub mod zipcmp;
pub mod zipinfo;
