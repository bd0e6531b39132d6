//! Making a zip or a gzip smaller by encoding its DEFLATE streams again. The result is a copy of the file in
//! which only those streams differ, with the sizes and offsets that depend on them.
//!
//! | file | job |
//! |---|---|
//! | `file` | The steps for one file: check, rewrite, check again, replace. Start here. |
//! | `streams`, `content` | Encoding the streams of a file on all threads, and keeping each one's smaller form. |
//! | `gzip`, `zip`, `records` | Finding the streams in each container, and correcting the fields around them. |
//! | `alignment` | Keeping a zip's stored entries aligned. |
//! | `signature` | What rules a file out. |
//! | `draft` | The new file, while it can still be corrected. |

mod alignment;
mod content;
mod draft;
mod error;
mod file;
mod gzip;
mod records;
mod signature;
mod streams;
mod zip;

pub use error::{Problem, Unexplained};
pub use file::{Destination, Format, Report, recompress};
pub use streams::Settings;
