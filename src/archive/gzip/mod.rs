//! Compressed files on a file system, by the rules of GNU gzip or of pigz.
//!
//! | file | job |
//! |---|---|
//! | `rules` | What is to be done, and which files are skipped. |
//! | `walk` | The files that an operand stands for. |
//! | `suffix` | The names of compressed files, and of their content. |
//! | `read`, `write` | Reading and writing each kind. |
//! | `ahead` | Decoding many small files side by side. |
//! | `replace` | Putting the result in the place of its original. |

pub mod ahead;
mod read;
mod replace;
mod rules;
mod suffix;
mod walk;
mod write;

pub use super::kind::Kind;
pub use read::{Ending, FormatError, Header, Method, Reader, Summary, pass_through};
pub use replace::{Conversion, copy_metadata, copy_times, create_output};
pub use rules::{Action, Rules, Saved, Skip};
pub use suffix::{Suffixes, Tool};
pub use walk::{Found, Walk};
pub use write::{Container, Encoding, Label};
